"""Chang's figures of the waiting time (4) and of several servers (15 to 20)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import designopt
from experiments.common import RESULTS, example, publish

JOBS = 200_000
LABELS = {
    "rate": "Arrival rate λ",
    "timeout": "Time-out T0",
    "busy": "All servers busy",
    "goodput": "Goodput",
    "discarded": "Discarded",
    "late": "Served late",
}
SYMBOLS = {"rate": "λ", "timeout": "T0", "servers": "m"}


class Panel(NamedTuple):
    number: int
    measure: str
    axis: str
    fixed: tuple[str, float]
    curves: tuple[str, Sequence[float]]


PANELS = [
    Panel(15, "busy", "rate", ("timeout", 2), ("servers", (2, 4))),
    Panel(16, "busy", "rate", ("servers", 2), ("timeout", (0, 0.5, 2))),
    Panel(17, "busy", "timeout", ("rate", 4), ("servers", (2, 3, 4))),
    Panel(18, "goodput", "timeout", ("rate", 0.9), ("servers", (1, 2, 3, 4))),
    Panel(19, "discarded", "timeout", ("rate", 4), ("servers", (1, 2, 3))),
    Panel(20, "late", "timeout", ("rate", 4), ("servers", (1, 2, 3))),
]


def waiting_density() -> Figure:
    """The share of waiting jobs that a time-out t discards falls at the rate w(t)."""
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes, times = figure.subplots(), np.linspace(0, 4, 81)
    for rate in (0.1, 0.5, 0.9, 2):
        results = [designopt.evaluate(example("lcfs-timeout", rate=rate, timeout=t)) for t in times]
        starts = [1 - result.discarded / result.busy for result in results]
        axes.plot(times, np.gradient(starts, times, edge_order=2), label=f"λ = {rate}")
    axes.set(title="Figure 4: the wait of a job that finds the server busy")
    axes.set(xlabel="Wait t", ylabel="Density w(t)", xlim=(0, 4), ylim=(0, 1))
    axes.legend()
    return figure


def draw(axes: Axes, panel: Panel) -> list[bool]:
    """Returns, for each simulated point, whether its interval holds the formula's value."""
    (fixed, level), (varied, values) = panel.fixed, panel.curves
    points, covered = np.linspace(0.02, 6, 49), []
    for value in values:
        settings = {fixed: level, varied: value}
        problems = [example("lcfs-timeout", **settings, **{panel.axis: x}) for x in points]
        exact = [getattr(designopt.evaluate(problem), panel.measure) for problem in problems]
        (line,) = axes.plot(points, exact, label=f"{SYMBOLS[varied]} = {value}")
        for index in range(6, len(points), 12):
            seed = 100 * panel.number + len(covered)
            run = designopt.simulate(problems[index], jobs=JOBS, seed=seed)
            mean = getattr(run, panel.measure)
            axes.plot(points[index], mean, "o", color=line.get_color(), markersize=4)
            covered.append(abs(mean - exact[index]) <= run.ci95[panel.measure])
    axes.set(title=f"Figure {panel.number}: {SYMBOLS[fixed]} = {level}")
    axes.set(xlabel=LABELS[panel.axis], ylabel=LABELS[panel.measure])
    axes.legend()
    return covered


def saved(figure: Figure, name: str, title: str) -> str:
    figure.savefig(RESULTS / f"{name}.png", dpi=90, metadata={"Software": None})
    return f"![{title}]({name}.png)"


def main() -> None:
    servers = Figure(figsize=(11, 6.5), layout="constrained")
    grid = servers.subplots(2, 3).flat
    covered = [hit for axes, panel in zip(grid, PANELS, strict=True) for hit in draw(axes, panel)]
    publish(
        __file__,
        "Chang's figures of the LCFS time-out",
        "Service is exponential with mean 1, and deadlines follow F(t) = 1 − 1/(t + 1)². The "
        "figures keep the paper's numbers; settings that its text does not give are ours.",
        "Heavier load makes a waiting job more likely to be overtaken. In overload some are never "
        "reached, and the area under the density is 1/λ.",
        saved(waiting_density(), "timeout-wait", "The density of the wait"),
        "With m servers, lines are the [corrected formulas](../docs/lcfs-timeout.md) and dots are "
        f"simulations of {JOBS:,} jobs. The formula lies within the 95% interval at "
        f"{sum(covered)} of the {len(covered)} dots.",
        saved(servers, "timeout-servers", "Several servers"),
    )


if __name__ == "__main__":
    main()
