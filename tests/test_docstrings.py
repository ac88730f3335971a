"""`help()` on a public function gives its arguments, result, errors and an example that runs."""

import doctest
import inspect
import pickle
import re

import pytest

import designopt

PUBLIC = {name: getattr(designopt, name) for name in designopt.__all__ if name != "__version__"}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if ">>>" in value.__doc__]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_has_every_section_and_argument(name):
    _, *parts = re.split(r"^(\w+):\n", inspect.getdoc(PUBLIC[name]), flags=re.M)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert list(sections) == ["Args", "Returns", "Raises", "Example"]
    documented = re.findall(r"^    \**(\w+):", sections["Args"], re.M)
    assert documented == list(inspect.signature(PUBLIC[name]).parameters)
    assert ">>>" in sections["Example"]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_can_be_sent_to_another_process(name):
    assert pickle.loads(pickle.dumps(PUBLIC[name])) is PUBLIC[name]
