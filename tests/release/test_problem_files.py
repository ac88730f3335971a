"""Problem files that came with a release, were read by it or were saved by it open whole."""

import re
import tomllib

import pytest

import designopt
from tests.release.released import DATA, DATA_0_2, assert_holds, in_each_release, of_0_2

TABLES = ["csv", "tsv", "xlsx"]
SAMPLES = {"times": [0.5, 1.25, 0.75], "calls": [0.5, 1.25, 0.75], "query": [500, 600, 700, 800]}


def opened(name, data=DATA, **options):
    return designopt.load(data / name, **options).to_dict()


def as_written(name, data=DATA):
    """By a parser that is not the package's, with the samples in place of their file."""
    path = data / name
    text = re.sub(
        r'file = "(?:[^"]*/)?([a-z]+)[^"/]*"',
        lambda match: f"values = {SAMPLES[match[1]]}",
        path.read_text(encoding="utf-8"),
    )
    problem = tomllib.loads(text)
    for job in problem.get("jobs", []):
        if "arrivals" in job:
            job["arrivals"] = str((path.parent / job["arrivals"]).resolve())
    return problem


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


@in_each_release(lambda release: release.files("*/*.toml"))
def test_a_toml_file_opens_whole(release, name):
    assert_holds(opened(name, release.data), as_written(name, release.data))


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


@pytest.mark.parametrize("name", ["new-fields.csv", "new-fields.xlsx", "rtos.csv", "rtos.xlsx"])
def test_a_table_saved_by_0_2_holds_what_its_toml_file_does(name):
    toml = as_written(f"saved/{name.partition('.')[0]}.toml", DATA_0_2)
    assert_holds(opened(f"saved/{name}", DATA_0_2), toml)


def test_an_imported_table_holds_what_its_toml_file_does():
    assert_holds(opened("saved/log.csv", DATA_0_2), as_written("saved/log.toml", DATA_0_2))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_with_settings_own_numbers_an_interrupt_and_mixed_units_opens_whole(suffix):
    scheduler = {"preemption": "none", "overhead": 2, "most_urgent": 24, "least_urgent": 0}
    rows = [
        ({"name": "uart", "rate": 1e-3}, {"mean": 5, "interrupt": True}),
        ({"name": "gyro", "rate": 4e-3}, {"mean": 50, "sd": 5, "priority": 23, "limit": 3000}),
        ({"name": "radio", "rate": 5e-5, "burst": 2}, {"mean": 35, "priority": 18}),
        ({"name": "logger", "rate": 1e-5}, {"mean": 2000, "sd": 500, "priority": 1}),
    ]
    jobs = [job | {"functions": [function]} for job, function in rows]
    written = {"time_unit": "us", "scheduler": scheduler, "jobs": jobs}
    assert_holds(opened(f"written/rtos.{suffix}", DATA_0_2), written)


@pytest.mark.parametrize(("origin", "priorities"), [("problems", [2, 3, 1]), ("saved", [2, 2, 1])])
def test_a_wcet_column_gives_the_time_of_every_run(origin, priorities):
    problem = designopt.load(DATA_0_2 / origin / "periodic-tasks.csv")
    jobs = [
        {"period": period, "functions": [{"deadline": period, "priority": priority}]}
        for period, priority in zip([4, 6, 12], priorities, strict=True)
    ]
    assert_holds(problem.to_dict(), {"time_unit": "ms", "jobs": jobs})
    assert designopt.simulate(problem, jobs=600).load == pytest.approx(1 / 4 + 2 / 6 + 3 / 12)


@of_0_2
@pytest.mark.parametrize("name", ["new-fields.toml", "new-fields.csv", "rtos.xlsx", "log.toml"])
def test_saving_over_a_file_of_0_2_changes_only_what_was_set(name, folder):
    path = folder / "saved" / name
    problem = designopt.load(path, set={"scheduler.overhead": 3})
    designopt.save(problem, path, like=path)
    assert_holds(designopt.load(path).to_dict(), problem.to_dict())
