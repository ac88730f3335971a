"""Martens (1996)."""

import designopt
from experiments.common import bundled, reference, table
from experiments.papers.cells import pair

SWITCH = reference("switch")


def section() -> list[str]:
    rows = []
    for case in SWITCH["examples"]:
        problem, published = (
            designopt.load({"scheduler": {"theta": "martens"}, "jobs": case["jobs"]}),
            case["published"],
        )
        last = designopt.simulate(problem, jobs=4_000_000).tasks[-1]
        refined = designopt.evaluate(designopt.load(problem, set={"scheduler.theta": "refined"}))
        simulated = f"{pair(published['simulated'][-1], last.sojourn, 4)} ± {last.ci95:.2g}"
        rows.append(
            [
                case["example"],
                pair(published["martens"][-1], last.model, 5),
                simulated,
                f"{refined.tasks[-1].sojourn:.4g}",
            ]
        )
    designs = []
    for case in SWITCH["design_problems"]:
        best = designopt.optimize(bundled(f"martens-{case['problem']}"), verify=False)
        designs.append(
            [
                case["problem"],
                pair(case["published_best"], best.objective, 6),
                f"{best.lower_bound:.1f}",
            ]
        )
    return [
        "## Martens (1996)",
        "The [sojourn](../docs/glossary.md#sojourn) of each example's last task:",
        table(["Example", "Model", "Simulation", "Refined Θ"], rows),
        "The best objectives. The loads are inferred, and only problems 1 and 2 are comparable.",
        table(["Problem", "Best", "Lower bound"], designs),
    ]
