"""What was asked of each release, so that the same can be asked of today's package."""

import inspect
import json
from pathlib import Path
from typing import NamedTuple

import pytest
import typer

import designopt
from designopt.cli import app

DATA = Path(__file__).resolve().parent / "data"
DATA_0_2 = DATA.with_name("data-18d6943")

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

# Every timer has an offset, and every verdict is far from its limit, so no key rests on luck.
NEW_FIELDS, TIMERS = DATA_0_2 / "written/new-fields.toml", DATA_0_2 / "written/timers.csv"
SCENARIOS, CENTRE = DATA_0_2 / "written/scenarios.toml", DATA_0_2 / "problems/call-centre.toml"
OLDEST_FIRST = DATA_0_2 / "written/oldest-first.toml"
DEADLINE = {"goal": "delay", "jobs.call.serve.deadline": 50, "jobs.call.serve.limit": 20}
CALLS_0_2 = CALLS | {
    "evaluate new fields": ("evaluate", NEW_FIELDS, {"jobs.replayed.rate": 0.02}, {"workers": 1}),
    "evaluate recording": ("evaluate", DATA_0_2 / "written/replay.toml", {}, {}),
    "evaluate timers": ("evaluate", TIMERS, {}, {}),
    "optimize timers": ("optimize", TIMERS, {}, {"evaluations": 50}),
    "optimize capacity": ("optimize", SCENARIOS, {}, {"evaluations": 50}),
    "simulate scenarios": ("simulate", SCENARIOS, DEADLINE, {"jobs": 20_000, "workers": 1}),
    "optimize call-centre": ("optimize", CENTRE, {}, {}),
    "optimize oldest first": ("optimize", OLDEST_FIRST, {"service": 1}, SHORT | {"workers": 1}),
    "evaluate present": ("evaluate", DATA_0_2 / "written/present.toml", {}, {}),
    "sweep points": ("sweep", CENTRE, {}, {"points": DATA_0_2 / "written/forecast.csv"}),
}


class Release(NamedTuple):
    commit: str
    data: Path
    calls: dict

    @property
    def commands(self):
        """Each recorded command line, by the path that it wrote."""
        lines = (self.data / "commands.txt").read_text(encoding="utf-8").splitlines()
        return {line.rpartition(" --out ")[2]: line for line in lines}

    def record(self, name):
        return json.loads((self.data / f"{name}.json").read_text(encoding="utf-8"))

    def files(self, pattern):
        return sorted(path.relative_to(self.data).as_posix() for path in self.data.glob(pattern))


V0_1 = Release("0171fe9", DATA, CALLS)
V0_2 = Release("18d6943", DATA_0_2, CALLS_0_2)
RELEASES = [V0_1, V0_2]

of_0_2 = pytest.mark.parametrize("release", [V0_2], ids=[V0_2.commit])


def in_each_release(names_of):
    """Parametrises a test by `release`, and by each `name` that the function finds in it."""
    cases = [
        pytest.param(release, name, id=f"{release.commit}-{name}")
        for release in RELEASES
        for name in names_of(release)
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


def call(name, folder):
    function, file, fields, options = RELEASES[-1].calls[name]
    if function in ("sweep", "compare"):
        options = options | {"out": folder, "workers": 1}
    return getattr(designopt, function)(designopt.load(DATA / file, set=fields), **options)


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


def interface():
    """The public names, the parameters of each function, and the flags of each command."""
    public = {name: getattr(designopt, name) for name in designopt.__all__}
    commands = typer.main.get_command(app).commands
    return {
        "names": sorted(public),
        "parameters": {
            name: parameters_of(value)
            for name, value in public.items()
            if inspect.isfunction(value)
        },
        "flags": {name: flags_of(command) for name, command in commands.items()},
    }


def parameters_of(function):
    """Those that can be given by position, in order, and every default as Python would print it."""
    parameters = inspect.signature(function).parameters.values()
    named = [each for each in parameters if each.kind is not each.VAR_KEYWORD]
    return {
        "positional": [each.name for each in named if each.kind is each.POSITIONAL_OR_KEYWORD],
        "required": [each.name for each in named if each.default is each.empty],
        "defaults": {
            each.name: repr(each.default) for each in named if each.default is not each.empty
        },
        "takes_options": len(named) < len(parameters),
    }


def flags_of(command):
    """Whether each flag takes no value, one value or several."""
    return {
        flag: "none" if option.is_flag else "several" if option.multiple else "one"
        for option in command.params
        if option.param_type_name == "option"
        for flag in (*option.opts, *option.secondary_opts)
    }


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
