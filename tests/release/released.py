"""What was asked of each release, so that the same can be asked of today's package."""

from pathlib import Path
from typing import NamedTuple

import pytest

import designopt

DATA = Path(__file__).resolve().parent / "data"

MARTENS = {"scheduler.theta": "martens"}
# The thesis's sojourn times for written/example-11.toml, printed to two decimals.
EXAMPLE_11 = [3.81, 5.72, 13.26]

SWITCH, JUMPING = "problems/call-processor.toml", "written/example-11.toml"
SHARING = "problems/processor-sharing.toml"
FULL_SHARING = {"span": 25, "overhead": None}
SHORT = {"jobs": 2000}
POLICIES = {
    "allocation": ({}, {}),
    "service-options": ({}, {}),
    "stations": ({}, {}),
    "dispatch": ({"types.*.rate": 0.3}, SHORT),
    "lcfs-timeout": ({}, SHORT),
    "reneging": ({}, {}),
    "processor-sharing": ({"terminals": 6}, {}),
}

# By name: the function, the file, the fields to set, and the options.
CALLS = {
    "evaluate switch": ("evaluate", SWITCH, MARTENS, {}),
    "optimize switch": ("optimize", SWITCH, MARTENS, {"evaluations": 500, "verify": False}),
    "optimize switch, checked": ("optimize", JUMPING, MARTENS | {"jobs.a.f.limit": 50}, {}),
    "simulate switch": ("simulate", SWITCH, MARTENS, SHORT),
    "evaluate fluid": (
        "evaluate",
        "problems/allocation.toml",
        {"method": "fluid", "horizon": 5},
        {},
    ),
    "evaluate optimal dispatch": (
        "evaluate",
        "problems/dispatch.toml",
        {"policy": "optimal", "types.*.rate": 0.3},
        {},
    ),
    "evaluate full sharing": ("evaluate", SHARING, FULL_SHARING, {}),
    "evaluate normal": ("evaluate", SHARING, FULL_SHARING | {"method": "normal"}, {}),
    "evaluate heavy traffic": ("evaluate", SHARING, FULL_SHARING | {"method": "heavy-traffic"}, {}),
    "sweep evaluate": (
        "sweep",
        JUMPING,
        MARTENS,
        {"vary": {"jobs.a.rate": [0.1, 0.9]}, "verb": "evaluate"},
    ),
    "compare": (
        "compare",
        "problems/martens-1.toml",
        MARTENS,
        {"searchers": ["tabu", "annealing", "genetic", "index"], "seeds": 3, "evaluations": 100},
    ),
}
for policy, (fields, budget) in POLICIES.items():
    for verb, options in [("evaluate", {}), ("optimize", budget), ("simulate", SHORT)]:
        CALLS[f"{verb} {policy}"] = (verb, f"problems/{policy}.toml", fields, options)


class Release(NamedTuple):
    commit: str
    data: Path
    calls: dict

    @property
    def commands(self):
        """Each recorded command line, by the path that it wrote."""
        lines = (self.data / "commands.txt").read_text(encoding="utf-8").splitlines()
        return {line.rpartition(" --out ")[2]: line for line in lines}

    def files(self, pattern):
        return sorted(path.relative_to(self.data).as_posix() for path in self.data.glob(pattern))


V0_1 = Release("0171fe9", DATA, CALLS)
V0_2 = Release("18d6943", DATA.with_name("data-18d6943"), {})
RELEASES = [V0_1, V0_2]


def in_each_release(names_of):
    """Parametrises a test by `release`, and by each `name` that the function finds in it."""
    cases = [
        pytest.param(release, name, id=f"{release.commit}-{name}")
        for release in RELEASES
        for name in names_of(release)
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def call(name, folder, release=V0_1):
    function, file, fields, options = release.calls[name]
    if function in ("sweep", "compare"):
        options = options | {"out": folder, "workers": 1}
    return getattr(designopt, function)(designopt.load(release.data / file, set=fields), **options)


JSON_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list"}


def keys_of(value, path=""):
    """The JSON type at each path, such as `tasks[].sojourn`; None where there are only nulls."""
    if isinstance(value, dict):
        parts = [(f"{path}.{key}".removeprefix("."), entry) for key, entry in value.items()]
        keys = {path: "table"} if path else {}
    else:
        parts = [(f"{path}[]", entry) for entry in value] if isinstance(value, list) else []
        keys = {path: JSON_TYPES.get(type(value))}
    for inner, entry in parts:
        for key, json_type in keys_of(entry, inner).items():
            keys[key] = keys.get(key) or json_type
    return keys


def assert_holds(today, released, place="the problem"):
    """Every released value is there, in its order. Tables may have gained keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in today, f"{place} has lost {key}"
            assert_holds(today[key], value, f"{place}.{key}")
    elif isinstance(released, list):
        for number, pair in enumerate(zip(today, released, strict=True), start=1):
            assert_holds(*pair, f"{place}.{number}")
    else:
        assert today == released, place
