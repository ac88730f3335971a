"""Gaver, Jacobs and Samorodnitsky (2003)."""

import designopt
from experiments.common import example, exponential, reference, table
from experiments.papers.cells import pair, pairs
from experiments.time_critical_speed import table_4

TIME_CRITICAL = reference("time-critical")


def allocation() -> str:
    rows = []
    for case in TIME_CRITICAL["table1"]:
        inputs, published = case["inputs"], case["published"]
        best = designopt.optimize(
            example("allocation", rate=inputs["lam"], deadline=exponential(1 / inputs["theta"]))
        )
        cells = [
            cell
            for column, key in [
                ("tau", "allocation"),
                ("bound", "lower_bound"),
                ("simulated", "success"),
            ]
            for cell in pairs(published[column], [best.tau0[key], best.tau1[key]])
        ]
        rows.append(
            [
                inputs["lam"],
                inputs["theta"],
                *cells,
                f"{best.allocation:.3f}",
                f"{best.success:.3f}",
            ]
        )
    return table(
        [
            "λ",
            "θ",
            "τ₀",
            "τ₁",
            "Bound at τ₀",
            "at τ₁",
            "Success at τ₀",
            "at τ₁",
            "Best τ",
            "Its success",
        ],
        rows,
    )


def options() -> str:
    methods = {"fluid": "fluid", "self_thinning": "self-thinning", "modified_mg1": "exact"}
    rows = [
        [case["inputs"]["tau"], case["inputs"]["p"]]
        + [
            pair(
                case["published"][key],
                designopt.evaluate(example("service-options", choice=name, method=method)).success,
            )
            for key, method in methods.items()
        ]
        for case, name in zip(
            TIME_CRITICAL["table2"], ("thorough", "standard", "quick"), strict=False
        )
    ]
    return table(["τ", "p", "Fluid", "Self-thinning", "Exact"], rows)


def types_of(
    rates: list[float], deadlines: list[object], services: list[object], **fields: object
) -> designopt.Problem:
    types = [
        {"rate": r, "deadline": d, "service": s}
        for r, d, s in zip(rates, deadlines, services, strict=True)
    ]
    return designopt.load({"kind": "dispatch", "types": types} | fields)


def starts() -> str:
    rows = []
    for case in TIME_CRITICAL["table3"]:
        inputs = case["inputs"]
        laws = (
            [exponential(1 / rate) for rate in inputs["theta"]],
            list(map(exponential, inputs["exp_service_mean"])),
        )
        columns = [
            pairs(
                case["published"][key],
                designopt.evaluate(
                    types_of(inputs["lam"], *laws, truncated=True, method=method)
                ).started,
            )
            for key, method in [
                ("A3_8", "self-thinning"),
                ("A3_17", "busy-period"),
                ("simulated", "exact"),
            ]
        ]
        rows += zip(inputs["lam"], inputs["theta"], *columns, strict=True)
    return table(["λ", "θ", "(A3-8)", "(A3-17)", "Simulated / exact"], rows)


def dispatch() -> str:
    rows = []
    for case in TIME_CRITICAL["table4"]:
        inputs, published = (
            case["inputs"],
            [entry["mean"] for entry in case["published"].values() if "mean" in entry],
        )
        fifo, optimal = (
            100 * designopt.evaluate(table_4(inputs, p)).reward_fraction
            for p in ("fifo", "optimal")
        )
        simulated = [
            100 * designopt.simulate(table_4(inputs, p), jobs=500_000).reward_fraction
            for p in ("smart-fifo", "myopic")
        ]
        labels = (
            ", ".join(f"{value:g}" for value in inputs[key])
            for key in ("lam", "mean_deadline", "reward")
        )
        rows.append([*labels, *pairs(published, [fifo, *simulated]), f"{optimal:.3g}"])
    return table(["Rates", "Deadlines", "Rewards", "FIFO", "Smart FIFO", "Myopic", "Optimal"], rows)


def priorities() -> str:
    rows = []
    for case in TIME_CRITICAL["table5"]:
        inputs, first = case["inputs"], case["inputs"]["priority"]
        ((shape, numbers),) = inputs["deadlines"].items()
        deadlines = [
            {"law": "uniform", "low": n[0], "high": n[1]}
            if shape == "uniform"
            else exponential(1 / n)
            for n in numbers
        ]
        policy = within = {"FCFS": "fifo", "LCFS": "lcfs"}[inputs["order"]]
        if first != "none":
            policy = {
                "rule": "priority",
                "order": [f"type{first}", f"type{3 - first}"],
                "within": within,
            }
        ours = designopt.simulate(
            types_of(inputs["lam"], deadlines, inputs["det_service"], policy=policy)
        )
        shares = [ours.reward_fraction, *ours.completed]
        rows.append(
            [
                deadlines[0]["law"],
                inputs["order"],
                first,
                *pairs(case["published"]["all_type1_type2"], shares),
            ]
        )
    return table(["Deadlines", "Order", "Priority to type", "All", "Type 1", "Type 2"], rows)


def section() -> list[str]:
    return [
        "## Gaver, Jacobs and Samorodnitsky (2003)",
        *("Table 1, the allocation time:", allocation()),
        *("Table 2, service options:", options()),
        *("Table 3, the chance to start:", starts()),
        *(
            "Table 4, percent of the reward. Smart FIFO and myopic are simulated, to about ±0.2:",
            dispatch(),
        ),
        "Table 5, the share completed in time. Ours are simulated, to about ±0.003; the published "
        "runs had 2,000 tasks, so their standard deviations are up to 0.037:",
        priorities(),
    ]
