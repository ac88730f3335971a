"""Every key of the release's results is still there, with its type."""

import json
import pickle

import pytest

from tests.release.released import CALLS, DATA, call, keys_of

RELEASED_KEYS = json.loads((DATA / "result-keys.json").read_text(encoding="utf-8"))


def assert_readable(value, plain):
    """Each key is an attribute and an item, at every depth."""
    if isinstance(plain, dict):
        for key, entry in plain.items():
            assert getattr(value, key) == value[key]
            assert_readable(value[key], entry)
    elif isinstance(plain, list):
        for pair in zip(value, plain, strict=True):
            assert_readable(*pair)
    elif plain is not None:  # a null may stand for infinity
        assert value == plain


@pytest.mark.parametrize("name", RELEASED_KEYS)
def test_a_result_keeps_its_keys(name, tmp_path):
    result = call(name, tmp_path)
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    released, today = RELEASED_KEYS[name], keys_of(plain)

    assert released.keys() - today.keys() == set()
    typed = {key: json_type for key, json_type in released.items() if json_type}
    assert {key: today[key] for key in typed} == typed
    for key in plain.keys() & released.keys():
        assert_readable(getattr(result, key), plain[key])
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_every_call_has_a_record():
    assert CALLS.keys() == RELEASED_KEYS.keys()
