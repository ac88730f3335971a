"""Does the main jobs in the current folder, with the `designopt` installed beside this Python.

Between them they use every dependency. The expected figures are worked by hand.
"""

import json
import math
import shlex
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

import openpyxl

# Two M/M/1 classes. In one queue each stays 2; with preemption, the urgent 4/3 and the other 8/3.
TWO_CLASSES = "job,rate,mean,scv,cost\ncheap,0.25,1,1,1\ndear,0.25,1,1,3\n"
SHARED, DEAR_FIRST = 2 + 3 * 2, 8 / 3 + 3 * 4 / 3


def run(line: str, status: int = 0) -> subprocess.CompletedProcess[str]:
    command = [str(Path(sys.executable).with_name("designopt")), *shlex.split(line)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8")
    assert done.returncode == status, f"`{line}` exited with {done.returncode}:\n{done.stderr}"
    return done


def result(line: str) -> Any:
    return json.loads(run(f"{line} --json").stdout)


def assert_close(found: float, expected: float, tolerance: float = 1e-6) -> None:
    assert math.isclose(found, expected, rel_tol=tolerance), f"{found} is not {expected}"


def copy_example(name: str) -> None:
    Path(name).write_text(run(f"examples {name}").stdout, encoding="utf-8")


def give_help() -> None:
    assert "call-processor" in run("examples").stdout
    assert "evaluations" in run("optimize --help").stdout


def refuse_a_missing_argument() -> None:
    assert "Missing argument" in run("optimize", status=2).stderr
    assert "Missing option" in run("sweep two.csv", status=2).stderr


def optimize_a_table() -> None:
    copy_example("call-processor.csv")
    best = result("optimize call-processor.csv --out best.xlsx --report report.html")
    assert best["feasible"]
    assert best["lower_bound"] <= best["objective"] < best["baseline"]["objective"]
    assert result("evaluate best.xlsx")["priorities"] == best["priorities"]
    assert "<svg" in Path("report.html").read_text(encoding="utf-8")


def guess_a_code_page() -> None:
    table = "job,function,rate,mean,priority\nвходящий вызов,приём номера абонента,0.5,1,1\n"
    Path("cp1251.csv").write_text(table, encoding="cp1251")
    assert result("evaluate cp1251.csv")["jobs"][0]["name"] == "входящий вызов"


def write_workbook(name: str, *rows: list[Any]) -> None:
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(name)


def use_workbooks_with_a_duration_of_25_hours() -> None:
    long = timedelta(hours=25)
    write_workbook("samples.xlsx", ["duration"], [long])
    write_workbook(
        "batch.xlsx",
        ["job", "load", "service", "time_unit", "last run"],
        ["batch", 0.5, '{ law = "empirical", file = "samples.xlsx" }', "h", long],
    )
    # An M/D/1 queue at half load, where a job stays for 1.5 times its service.
    assert_close(result("optimize batch.xlsx --out batch-best.xlsx")["objective"], 37.5)
    assert_close(result("evaluate batch-best.xlsx")["objective"], 37.5)
    assert openpyxl.load_workbook("batch-best.xlsx").active["E2"].value == long


def optimize_a_policy() -> None:
    copy_example("call-centre.toml")
    # By Erlang C at 10 erlangs, 13 agents answer 79.6% in time and 14 answer 88.8%.
    assert result("optimize call-centre.toml --out staffed.toml")["best"] == 14
    assert_close(result("evaluate staffed.toml")["service_level"], 0.888, 1e-3)


def sweep() -> None:
    line = "sweep two.csv --set scheduler.discipline=fcfs --vary scheduler.levels=1,2 --out levels"
    rows = result(f"{line} --workers 2")["rows"]
    for row, expected in zip(rows, [SHARED, DEAR_FIRST], strict=True):
        assert_close(row["objective"], expected)
    assert Path("levels/sweep.png").is_file()


def compare() -> None:
    line = "compare two.csv --searchers tabu,optuna,cpsat --seeds 2 --evaluations 20 --out race"
    rows = result(f"{line} --workers 1")["rows"]
    assert len(rows) == 6
    for row in rows:
        assert row["status"] == "ok", row["message"]
        assert_close(row["objective"], DEAR_FIRST)
    assert Path("race/ecdf.png").is_file()


if __name__ == "__main__":
    Path("two.csv").write_text(TWO_CLASSES, encoding="utf-8")
    for job in (
        give_help,
        refuse_a_missing_argument,
        optimize_a_table,
        guess_a_code_page,
        use_workbooks_with_a_duration_of_25_hours,
        optimize_a_policy,
        sweep,
        compare,
    ):
        print(job.__name__.replace("_", " "), flush=True)
        job()
