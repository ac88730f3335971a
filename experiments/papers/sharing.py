"""Gaver, Jacobs and Latouche (1984)."""

from itertools import zip_longest

import designopt
from experiments.common import exponential, reference, table
from experiments.papers.cells import pair, pairs

SHARING = reference("processor-sharing")


def sharing(inputs: dict, **fields: object) -> designopt.Result:
    data = {"kind": "processor-sharing", "terminals": inputs["N"], "submit_rate": inputs["lam"]}
    return designopt.evaluate(
        designopt.load(data | {"work": exponential(1 / inputs["mu"]), "span": inputs["N"]} | fields)
    )


def gains() -> str:
    rows = []
    for case in SHARING["section5"]:
        inputs, published = case["inputs"], case["published"]
        cells = []
        for method, suffix in (("normal", ""), ("heavy-traffic", "_diffusion")):
            if f"xi{suffix}" in published:
                ours = sharing(inputs, method=method).asymptote
                printed = [published[f"xi{suffix}"], published[f"sigma2{suffix}"]]
                cells += pairs(printed, [ours.gain, ours.gain_variance])
            else:
                cells += ["-", "-"]
        rows.append([inputs["N"], f"{inputs['lam']:.3g}", *cells])
    return table(["N", "λ", "ξ", "σ²", "Diffusion ξ", "Diffusion σ²"], rows)


def responses() -> str:
    rows, spans = [], SHARING["table1"][0]["inputs"]["c"]
    for case in SHARING["table1"]:
        inputs = case["inputs"]
        for method, key in (("exact", "exact"), ("approximate", "approx")):
            fields = {"interrupt_rate": inputs["nu"], "sizes": [inputs["t"]], "method": method}
            cells = [
                pair(printed, sharing(inputs, span=span, **fields).response[0], 4)
                for span, printed in zip_longest(spans, case["published"][key])
            ]
            rows.append([*(inputs[name] for name in ("lam", "mu", "nu", "t")), method, *cells])
    return table(["λ", "μ", "ν", "t", "Method", *(f"c = {span}" for span in spans)], rows)


def section() -> list[str]:
    return [
        "## Gaver, Jacobs and Latouche (1984)",
        "Section 5, the work gained per unit of time, and its diffusion approximation:",
        gains(),
        "Table 1, the mean response by span, and its approximation (6.2):",
        responses(),
    ]
