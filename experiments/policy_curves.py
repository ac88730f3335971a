"""The main curves of the four policy papers."""

from experiments.common import example, exponential, picture, publish, swept


def main() -> None:
    curves = {
        "allocation": (
            "Success against the allocation τ, as in Gaver, Jacobs and Samorodnitsky.",
            example("allocation"),
            {"allocation": "0.1:2.5:0.02", "rate": "0.1,0.5,1,2"},
        ),
        "timeout": (
            "Goodput against the time-out T0, for Chang's three deadline laws at load 0.9.",
            example("lcfs-timeout"),
            {"timeout": "0:6:0.1", "deadline.scale": "1,2,3"},
        ),
        "reneging": (
            "The share served by four servers with a limit of two service times (Bocquet).",
            example("reneging", servers=4, service=exponential(1), patience=2),
            {"rate": "0.1:8:0.1", "limit_on": "wait,hold"},
        ),
        "span": (
            "Bounded slowdown against the span, after Gaver, Jacobs and Latouche, with overhead.",
            example("processor-sharing"),
            {"span": "1:25", "interrupt_rate": "0,2,20,100"},
        ),
    }
    parts = []
    for name, (caption, problem, vary) in curves.items():
        parts += [
            caption,
            picture(swept(problem, vary, verb="evaluate", workers=1), "sweep", f"curve-{name}"),
        ]
    publish(__file__, "Curves of the policies", *parts)


if __name__ == "__main__":
    main()
