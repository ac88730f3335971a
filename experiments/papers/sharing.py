"""Gaver, Jacobs and Latouche (1984)."""

import designopt
from experiments.common import exponential, reference, table
from experiments.papers.cells import pair, pairs

SHARING = reference("processor-sharing")


def sharing(inputs: dict, **fields: object) -> designopt.Result:
    data = {"kind": "processor-sharing", "terminals": inputs["N"], "submit_rate": inputs["lam"]}
    return designopt.evaluate(
        designopt.load(data | {"work": exponential(1 / inputs["mu"]), "span": inputs["N"]} | fields)
    )


def section() -> list[str]:
    limits, spans = [], []
    for case in SHARING["section5"]:
        inputs, published = case["inputs"], case["published"]
        normal = sharing(inputs, method="normal").asymptote
        cells = pairs([published["xi"], published["sigma2"]], [normal.gain, normal.gain_variance])
        limits.append([inputs["N"], f"{inputs['lam']:.3g}", *cells])
    for case in SHARING["table1"]:
        inputs, published = (
            case["inputs"],
            dict(zip(case["inputs"]["c"], case["published"]["exact"], strict=False)),
        )
        fields = {"interrupt_rate": inputs["nu"], "sizes": [inputs["t"]]}
        cells = [
            pair(published.get(span), sharing(inputs, span=span, **fields).response[0], 4)
            for span in (1, 3, 5, 9)
        ]
        spans.append([*(inputs[key] for key in ("lam", "mu", "nu", "t")), *cells])
    return [
        "## Gaver, Jacobs and Latouche (1984)",
        "Section 5, the work gained per unit of time:",
        table(["N", "λ", "ξ", "σ²"], limits),
        "Table 1, the exact mean response by span:",
        table(["λ", "μ", "ν", "t", "c = 1", "3", "5", "9"], spans),
    ]
