"""One long run of every searcher on the generated problems, to fix their best known designs.

Not one of the regular experiments: it takes about a quarter of an hour. A stored design is only
ever replaced by a better one.
"""

import json

from joblib import Parallel, delayed

import designopt
from experiments.common import RESULTS
from experiments.generator import fixed_problems

STORE = RESULTS / "best-known.json"
SECONDS = {"auto": 60, "annealing": 30, "tabu": 30, "genetic": 30} | dict.fromkeys(
    ("optuna", "cpsat", "martens", "index"), 5
)


def stored() -> dict[str, dict]:
    return json.loads(STORE.read_text(encoding="utf-8")) if STORE.exists() else {}


def main() -> None:
    best = stored()
    for name, problem in fixed_problems().items():
        results = Parallel(n_jobs=-1)(
            delayed(designopt.optimize)(
                problem, searcher=searcher, seconds=seconds, seed=1000, verify=False
            )
            for searcher, seconds in SECONDS.items()
        )
        winner = min((r for r in results if r.feasible), key=lambda result: result.objective)
        if name not in best or winner.objective < best[name]["objective"]:
            best[name] = {
                key: winner.to_dict()[key] for key in ("objective", "searcher", "priorities")
            }
        lines = (f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in best.items())
        STORE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
        print(name, {result.searcher: round(result.objective, 2) for result in results})


if __name__ == "__main__":
    main()
