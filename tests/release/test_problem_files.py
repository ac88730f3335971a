"""Problem files that came with the release, were read by it or were saved by it open whole."""

import tomllib

import pytest

import designopt
from tests.release.released import DATA, assert_holds

TABLES = ["csv", "tsv", "xlsx"]
SAMPLES = [0.5, 1.25, 0.75]


def opened(name, **options):
    return designopt.load(DATA / name, **options).to_dict()


def as_written(name):
    """By a parser that is not the package's, with the samples in place of their file."""
    text = (DATA / name).read_text(encoding="utf-8")
    for file in ("times.csv", "../written/times.csv"):
        text = text.replace(f'file = "{file}"', f"values = {SAMPLES}")
    return tomllib.loads(text)


def gateway(priorities):
    """written/gateway.csv, without its columns Owner, Weight and Deadline, which meant nothing."""
    check, send, scan = priorities
    return {
        "time_unit": "ms",
        "scheduler": {"discipline": "fcfs"},
        "jobs": [
            {
                "name": "Größe",
                "rate": 0.1,
                "functions": [
                    {"name": "prüfen", "mean": 1.5, "sd": 0.5, "cost": 2.5, "priority": check},
                    {"name": "senden", "mean": 0.5, "cost": 1, "priority": send},
                ],
            },
            {
                "name": "Audit",
                "load": 0.2,
                "functions": [{"name": "scan", "mean": 4, "sd": 2, "cost": 0.25, "priority": scan}],
            },
        ],
    }


@pytest.mark.parametrize(
    "name", sorted(path.relative_to(DATA).as_posix() for path in DATA.glob("*/*.toml"))
)
def test_a_toml_file_opens_whole(name):
    assert_holds(opened(name), as_written(name))


@pytest.mark.parametrize("suffix", TABLES)
def test_a_saved_table_holds_every_field(suffix):
    assert_holds(opened(f"saved/every-field.{suffix}"), as_written("saved/every-field.toml"))


def test_a_table_with_a_title_units_decimal_commas_and_extra_columns_opens_whole():
    assert_holds(opened("written/gateway.csv"), gateway([2, 2, 1]))


@pytest.mark.parametrize("suffix", ["toml", *TABLES])
def test_what_was_saved_from_that_table_opens_whole_and_gives_cobhams_delays(suffix):
    problem = designopt.load(DATA / f"saved/gateway.{suffix}")
    assert_holds(problem.to_dict(), gateway([1, 1, 2]))

    # Two preemptive classes, with loads of 0.2 and second moments of 4.25 and 20.
    urgent = 2 + 0.1 * 4.25 / 2 / 0.8
    audit = 4 / 0.8 + (0.1 * 4.25 + 0.05 * 20) / 2 / (0.8 * 0.6)
    assert designopt.evaluate(problem).objective == pytest.approx(3.5 * urgent + 0.25 * audit)


def test_the_bundled_table_is_the_bundled_toml_file():
    table, toml = (
        designopt.load(DATA / f"problems/call-processor.{suffix}") for suffix in ("csv", "toml")
    )
    assert_holds(table.to_dict(), {"time_unit": "ms", "scheduler": {"levels": 4, "overhead": 0.05}})
    assert designopt.evaluate(table).limits[0].limit == 8
    assert designopt.evaluate(table).objective == pytest.approx(designopt.evaluate(toml).objective)


@pytest.mark.parametrize(("name", "encoding"), [("unicode.tsv", None), ("cp1251.csv", "cp1251")])
def test_other_encodings_keep_their_names(name, encoding):
    job = {"name": "вызов", "rate": 0.5, "functions": [{"name": "приём", "mean": 1}]}
    assert_holds(opened(f"written/{name}", encoding=encoding), {"jobs": [job]})


@pytest.mark.parametrize("suffix", TABLES)
def test_saving_over_a_saved_table_keeps_its_values(suffix, folder):
    path = folder / f"saved/gateway.{suffix}"
    designopt.save(designopt.load(path), path, like=path)
    assert_holds(designopt.load(path).to_dict(), gateway([1, 1, 2]))
