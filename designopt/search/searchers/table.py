"""The built-in searchers and their settings. `--help` reads this, so it imports no searcher.

A setting is declared here alone: its type, default, range and description serve the flags, the
checks, editors and type checkers.
"""

import ast
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypedDict, get_args

from designopt.core.options import one_of, positive, whole


class Setting(NamedTuple):
    default: Any  # whose type is the setting's
    least: int = 1  # of a whole number
    most: float = 10**6
    choices: tuple[str, ...] = ()

    def checked(self, name: str, value: Any) -> Any:
        if self.choices:
            return one_of(name, value, self.choices)
        if isinstance(self.default, float):
            return positive(name, value)
        return whole(name, value, self.least, self.most)


class CoolingSettings(TypedDict, total=False):
    cooling: Annotated[str, Setting("geometric", choices=("geometric", "logistic"))]
    """The cooling schedule: geometric or logistic."""


class AnnealingSettings(CoolingSettings, total=False):
    chains: Annotated[int, Setting(8, most=256)]
    """How many chains cool together."""
    first_temperature: Annotated[float, Setting(3e-3)]
    """At the start, as a fraction of the objective."""
    last_temperature: Annotated[float, Setting(3e-6)]
    """At the end, as a fraction of the objective."""


class TabuSettings(TypedDict, total=False):
    tenure: Annotated[int, Setting(10, most=10_000)]
    """About how many steps a function stays away from a level that it left."""
    neighbours: Annotated[int, Setting(40, most=100_000)]
    """The designs sampled at each step."""


class GeneticSettings(TypedDict, total=False):
    population: Annotated[int, Setting(40, least=2, most=100_000)]
    """The designs in a generation."""


class OptunaSettings(TypedDict, total=False):
    sampler: Annotated[str, Setting("tpe", choices=("tpe", "nsga2", "random"))]
    """The sampler: tpe, nsga2 or random."""


class MartensSettings(CoolingSettings, total=False):
    temperatures: Annotated[int, Setting(300, least=2)]
    """How many temperatures the schedule has."""
    epoch: Annotated[int, Setting(50)]
    """The designs scored between tests for equilibrium."""
    priority_num: Annotated[int, Setting(20, most=1000)]
    """The priorities tried for each choice of task counts."""
    group_num: Annotated[int, Setting(10, most=1000)]
    """The groupings tried for each choice of priorities."""
    final_delta: Annotated[float, Setting(1.0)]
    """The change of objective that sets the last temperature."""
    epsilon: Annotated[float, Setting(0.1)]
    """The tolerance of the test for equilibrium."""


class SearcherSettings(
    AnnealingSettings, TabuSettings, GeneticSettings, OptunaSettings, MartensSettings, total=False
):
    """Those of every built-in searcher."""


def _declared(settings: type) -> dict[str, Setting]:
    return {name: get_args(hint)[1] for name, hint in settings.__annotations__.items()}


# A searcher is the `SEARCHER` of the module of its name in this package.
SEARCHERS: dict[str, dict[str, Setting]] = {
    "auto": {},
    "annealing": _declared(AnnealingSettings),
    "tabu": _declared(TabuSettings),
    "genetic": _declared(GeneticSettings),
    "optuna": _declared(OptunaSettings),
    "martens": _declared(MartensSettings),
    **{name: {} for name in ("cpsat", "index", "audsley", "strict", "exhaustive")},
}


def descriptions() -> dict[str, str]:
    """By setting. Editors show a field's docstring, but Python keeps none, so read the source."""
    source = Path(__file__).with_suffix(".py")
    if not source.is_file():  # an install of bytecode alone
        return dict.fromkeys(SearcherSettings.__annotations__, "See the manual.")
    module = ast.parse(source.read_bytes())
    classes = (node for node in module.body if isinstance(node, ast.ClassDef))
    return {
        ast.unparse(field.target): ast.literal_eval(following.value)
        for owner in classes
        for field, following in pairwise(owner.body)
        if isinstance(field, ast.AnnAssign) and isinstance(following, ast.Expr)
    }
