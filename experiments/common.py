"""Timing, memory and Markdown for the experiments."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import designopt

RESULTS = Path(__file__).parents[1] / "results"

_PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def example(name: str, **fields: object) -> designopt.Problem:
    return designopt.load(designopt.example(name), set=fields)


def bundled(name: str, **scheduler: Any) -> designopt.Problem:
    overrides = {f"scheduler.{key}": value for key, value in scheduler.items()}
    return designopt.load(designopt.example(name), set=overrides)


def exponential(mean: float) -> dict[str, Any]:
    return {"law": "exponential", "mean": mean}


def reference(name: str) -> dict[str, Any]:
    """The published and independently computed values that the tests hold."""
    path = RESULTS.parent / "tests" / "data" / f"{name}.json"
    return json.loads(path.read_text(encoding="utf-8"))


def best_time(action: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of several runs, in seconds: the one least disturbed by other processes."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return min(times)


def command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "designopt", *map(str, arguments)]


def command_time(*arguments: object, repeats: int = 3, **environment: str) -> float:
    def run() -> None:
        env = os.environ | environment
        subprocess.run(command(*arguments), check=True, capture_output=True, env=env)

    return best_time(run, repeats)


def peak_megabytes(*arguments: object) -> float:
    """The peak resident memory of one `designopt` command. Needs a POSIX system."""
    peak = int(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY, *command(*arguments)]))
    return peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [columns, ["---"] * len(columns), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def measurements(*rows: tuple[str, str]) -> str:
    return table(["Measure", "Measured"], rows)


def duration(seconds: float) -> str:
    if seconds < 0.1:
        return f"{seconds * 1000:.3g} ms"
    return f"{seconds:.3g} s"


def publish(script: str, title: str, *paragraphs: str) -> None:
    """Rewrite the results page of the experiment in the file `script`."""
    name = Path(script).stem
    origin = f"Written by `python -m experiments.{name}` on {_machine()}."
    page = "\n\n".join([f"# {title}", *paragraphs, origin]) + "\n"
    (RESULTS / f"{name.replace('_', '-')}.md").write_text(page, encoding="utf-8")
    print(page)


def picture(result: designopt.Result, chart: str, name: str) -> str:
    """Save one of a result's figures beside the pages, and return the Markdown that shows it."""
    figure = designopt.figures(result)[chart]
    figure.savefig(RESULTS / f"{name}.png", dpi=90, metadata={"Software": None})
    return f"![{figure.get_suptitle()}]({name}.png)"


def swept(problem: designopt.Problem, vary: dict[str, Any], **options: Any) -> designopt.Result:
    """A sweep whose folder is not kept."""
    with tempfile.TemporaryDirectory() as folder:
        return designopt.sweep(problem, vary=vary, out=folder, **options)


def compared(problems: list[designopt.Problem], **options: Any) -> designopt.Result:
    with tempfile.TemporaryDirectory() as folder:
        return designopt.compare(problems, out=folder, **options)


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"
