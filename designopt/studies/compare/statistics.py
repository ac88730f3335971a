"""Which searcher is better, and whether the data can tell (after Demšar 2006)."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from designopt.core.arrays import Floats

SIGNIFICANCE = 0.05
# The most differences for which Wilcoxon's p is exact, without and with ties among their sizes.
EXACT_UP_TO, EXACT_WITH_TIES_UP_TO = 50, 13


def tests(gaps: dict[str, Floats]) -> dict[str, Any]:
    """From each searcher's gaps by problem and seed. A pair of problem and seed is one block."""
    # Equivalent designs differ by rounding, and all runs without a feasible design tie for last.
    gaps = {name: np.minimum(table.round(9), 1e9) for name, table in gaps.items()}
    if not gaps:
        return {"mean_ranks": {}, "friedman_p": None, "pairs": []}
    blocks = np.array([table.ravel() for table in gaps.values()])
    friedman = None
    if len(gaps) >= 3:
        all_tie = not np.ptp(blocks, axis=0).any()
        friedman = 1.0 if all_tie else float(stats.friedmanchisquare(*blocks).pvalue)
    pairs = list(combinations(gaps, 2))
    raw = [_signed_rank((gaps[first] - gaps[second]).ravel()) for first, second in pairs]
    rows, corrected = [], holm([p for p, _ in raw])
    for (first, second), (p, first_leads), adjusted in zip(pairs, raw, corrected, strict=True):
        separated = adjusted < SIGNIFICANCE and (friedman or 0) < SIGNIFICANCE
        rows.append(
            {
                "first": first,
                "second": second,
                "p": p,
                "p_holm": adjusted,
                "a12": _superiority(gaps[first], gaps[second]),
                "better": (first if first_leads else second) if separated else None,
            }
        )
    mean_ranks = dict(zip(gaps, stats.rankdata(blocks, axis=0).mean(axis=1).tolist(), strict=True))
    return {"mean_ranks": mean_ranks, "friedman_p": friedman, "pairs": rows}


def _signed_rank(differences: Floats) -> tuple[float, bool]:
    """Wilcoxon's two-sided p, and whether the negative differences outweigh the others."""
    differences = differences[differences != 0]
    if len(differences) < 2:
        return 1.0, False
    lead = np.sign(differences) @ stats.rankdata(np.abs(differences))
    test = stats.wilcoxon(differences, correction=False, method=_wilcoxon_method(differences))
    return float(test.pvalue), bool(lead < 0)


def _wilcoxon_method(differences: Floats) -> Any:
    """SciPy's own choice differs from version to version, and the verdicts with it."""
    count = len(differences)
    if count <= EXACT_UP_TO and len(np.unique(np.abs(differences))) == count:
        return "exact"
    if count <= EXACT_WITH_TIES_UP_TO:
        return stats.PermutationMethod(n_resamples=np.inf)  # every pattern of signs
    return "approx"


def holm(p_values: list[float]) -> list[float]:
    """Adjusted so that the chance of any false finding stays within the significance level."""
    order = np.argsort(p_values)
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return np.minimum(np.maximum.accumulate(scaled), 1)[np.argsort(order)].tolist()


def _superiority(first: Floats, second: Floats) -> float:
    """Vargha and Delaney's A12: the chance that a run of the first beats one of the second."""
    wins = stats.mannwhitneyu(second, first, axis=1, method="asymptotic").statistic
    return float(wins.mean() / first.shape[1] ** 2)


def quantile(values: Floats, share: float) -> Any:
    """Along the first axis. Infinite values count, without turning into NaN."""
    found = np.quantile(np.minimum(values, 1e300), share, axis=0)
    return np.where(found > 1e290, np.inf, found)
