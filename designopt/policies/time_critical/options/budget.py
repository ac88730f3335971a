"""One option for each station within a budget: a multiple-choice knapsack, for CP-SAT."""

from ortools.sat.python import cp_model

from designopt.core.numerics.cpsat import found, solver

EFFORT = 10.0
_SCALE = 1e12  # coefficients must be integers


def best_within(
    budget: float, costs: list[list[float]], gains: list[list[float]]
) -> tuple[list[int], bool]:
    """The option of each station, and whether that choice is proven best."""
    per_cost, per_gain = _SCALE / (budget or 1), _SCALE / (sum(map(max, gains)) or 1)
    model = cp_model.CpModel()
    picks = [[model.new_bool_var("") for _ in row] for row in costs]
    spent, gained = [], []
    for row, row_costs, row_gains in zip(picks, costs, gains, strict=True):
        model.add_exactly_one(row)
        for pick, cost, gain in zip(row, row_costs, row_gains, strict=True):
            units = 2 * _SCALE if cost > budget * (1 + 1e-9) else cost * per_cost
            spent.append(round(units) * pick)
            gained.append(round(gain * per_gain) * pick)
    model.add(sum(spent) <= round(_SCALE) + len(costs))  # allows for the rounding of each cost
    model.maximize(sum(gained))
    status = (search := solver(EFFORT)).solve(model)
    if not found(status):
        return [row.index(min(row)) for row in costs], False
    return [
        [search.value(pick) for pick in row].index(1) for row in picks
    ], status == cp_model.OPTIMAL
