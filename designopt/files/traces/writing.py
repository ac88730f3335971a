"""Fitted jobs as a problem's data, or a commented file with its measurements beside it."""

import hashlib
import math
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from designopt.core.arrays import Floats
from designopt.core.errors import ProblemError, listed
from designopt.core.results.view import printable
from designopt.files.disk import is_same_file, require_writable, unwritable, write_atomically
from designopt.files.documents.toml import inline
from designopt.files.loading import load
from designopt.files.notices import without_notices
from designopt.files.saving import SUFFIXES, content_of, replace_safely
from designopt.files.traces.fitting import FEW_SAMPLES, Fit, FittedJob, FunctionTimes

MOST_SAMPLES = 100_000  # of one function; more would only slow every later command
_SMALLEST_MEAN = 1e-12
# Keeps the values of this name in a file, and returns its path.
Store = Callable[[str, list[float]], str]
_LONGEST_LABEL = 60
_ADVICE = "Add what a trace cannot show: `levels` and `overhead`, and each `cost` and `limit`."


def problem_data(fitted: Fit, name: str, store: Store | None = None) -> dict[str, Any]:
    """With no `store`, the samples and the arrival times stand in the data."""
    unit = {"time_unit": fitted.unit} if fitted.unit else {}
    return {"name": name, **unit, "jobs": [_job(job, fitted.span, store) for job in fitted.jobs]}


def arrivals_of(job: FittedJob, store: Store | None) -> str | list[float]:
    times = _tidied(job.times, 13)
    return store(f"{job.name} arrivals", times) if store else times


def _job(job: FittedJob, span: float, store: Store | None) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": job.name}
    if job.timer:
        fields["period"] = _rounded(job.timer.period, 6)
    elif job.replay:
        fields["arrivals"] = arrivals_of(job, store)
    else:
        fields["rate"] = _rounded(len(job.times) / span)
    above = [None, *(function.name for function in job.functions)]
    pairs = zip(job.functions, above, strict=False)
    return fields | {"functions": [_function(job, *pair, store) for pair in pairs]}


def _function(
    job: FittedJob, function: FunctionTimes, above: str | None, store: Store | None
) -> dict[str, Any]:
    fields: dict[str, Any] = {"name": function.name}
    if function.after != above:
        fields["after"] = function.after
    if function.probability < 1:
        fields["probability"] = _rounded(function.probability)
    values = _tidied(_thinned(function.samples), 9)
    if min(values) == max(values):
        return fields | {"mean": values[0]}
    kept = {"file": store(f"{job.name} {function.name}", values)} if store else {"values": values}
    return fields | {"service": {"law": "empirical", **kept}}


def _thinned(samples: Floats) -> Floats:
    """The means of equally likely slices of their distribution, which keep its mean."""
    if len(samples) <= MOST_SAMPLES:
        return samples
    if samples.min() == samples.max():
        return samples[:1]
    sums = np.concatenate([[0.0], np.cumsum(np.sort(samples))])
    edges, width = np.linspace(0, len(samples), MOST_SAMPLES + 1, retstep=True)
    return np.maximum(np.diff(np.interp(edges, np.arange(len(sums)), sums)), 0.0) / width


def _tidied(values: Floats, digits: int) -> list[float]:
    """Without the noise of subtraction: to the decimal place that gives their mean these digits."""
    magnitude = math.ceil(math.log10(max(values.mean(), _SMALLEST_MEAN)))
    return np.round(values, digits - magnitude).tolist()


def _rounded(value: float, digits: int = 10) -> float:
    return float(f"{value:.{digits}g}")


def require_output(out: Path, trace: Path) -> None:
    if is_same_file(out, trace):
        raise ProblemError("is the trace itself; choose another name", file=str(out))
    if out.suffix.lower() not in SUFFIXES:
        raise ProblemError(f"must end in one of {listed(SUFFIXES)}", file=str(out))
    require_writable(out)


def folder_of(out: Path) -> Path:
    return out.with_name(f"{out.stem}-data")


def write_problem(fitted: Fit, name: str, notes: list[str], out: Path) -> None:
    """The problem is written last, so that it never names a file that is missing."""
    folder, is_toml = folder_of(out), out.suffix.lower() == ".toml"

    def store(label: str, values: list[float]) -> str:
        file = _stored(folder, label, values, fitted.unit)
        return f"{folder.name}/{file}" if is_toml else str(folder / file)

    data = problem_data(fitted, name, store)
    recordings = {job.name: arrivals_of(job, store) for job in fitted.jobs if not job.replay}
    if is_toml:
        content = _commented(data, fitted, notes, recordings).encode()
    else:
        with without_notices():
            content = content_of(load(data), out)
    replace_safely(out, content)


def _stored(folder: Path, label: str, values: list[float], unit: str) -> str:
    """A file is named for its content, so no import changes what another problem reads."""
    lines = [f"time ({unit})" if unit else "time", *map(repr, values), ""]
    content = "\n".join(lines).encode()
    words = re.findall("[a-z0-9]+", label.lower()[:_LONGEST_LABEL])
    file = folder / "-".join([*words, f"{hashlib.sha256(content).hexdigest()[:8]}.csv"])
    try:
        folder.mkdir(exist_ok=True)
        if not (file.exists() or file.is_symlink()):
            write_atomically(file, content)
        elif not file.is_file() or file.read_bytes() != content:
            raise ProblemError("holds other data; move it, or give another --out", file=str(file))
    except OSError as error:
        raise unwritable(error, folder) from None
    return file.name


def _commented(
    data: dict[str, Any], fitted: Fit, notes: list[str], recordings: dict[str, Any]
) -> str:
    lines = [line for note in (*notes, _ADVICE) for line in _comment(note)]
    lines += ["", *_assignments(data, but="jobs")]
    for job, fields in zip(fitted.jobs, data["jobs"], strict=True):
        lines += ["", "[[jobs]]", *_comment(_about_job(job, fitted))]
        lines += _assignments(fields, but="functions")
        if job.name in recordings:
            lines.append(f"# or, to replay it: arrivals = {_value(recordings[job.name])}")
        lines.append("functions = [")
        for function, entry in zip(job.functions, fields["functions"], strict=True):
            lines += [*_comment(_about_function(function), "  "), f"  {inline(entry).as_string()},"]
        lines.append("]")
    return "\n".join([*lines, ""])


def _assignments(table: dict[str, Any], but: str) -> list[str]:
    return [f"{key} = {_value(value)}" for key, value in table.items() if key != but]


def _value(value: Any) -> str:
    return tomlkit.item(value).as_string()


def _comment(text: str, indent: str = "") -> list[str]:
    return [f"{indent}# {line}" for line in textwrap.wrap(printable(text), 96)]


def _about_job(job: FittedJob, fitted: Fit) -> str:
    traffic = "Nothing shows that they are not Poisson."
    if job.timer:
        traffic = "They come from a timer."
    elif job.replay:
        traffic = f"Replayed: {job.replay}."
    return f"Requests: {len(job.times):,}, with a load of {job.work / fitted.span:.3g}. {traffic}"


def _about_function(function: FunctionTimes) -> str:
    samples = function.samples
    remarks = [f"mean {samples.mean():.4g}, sd {samples.std():.4g}, n = {len(samples):,}"]
    if len(samples) < FEW_SAMPLES:
        remarks.append("few samples")
    if len(samples) > MOST_SAMPLES:
        remarks.append(f"kept as {MOST_SAMPLES:,} quantiles")
    if function.pooled:
        remarks.append(f"all that remains of the paths through {listed(function.pooled, most=3)}")
    return "; ".join(remarks)
