"""CP-SAT set up to give the same answer every time, and to leave Ctrl-C alone."""

from ortools.sat.python import cp_model


def solver(effort: float) -> cp_model.CpSolver:
    """`effort` is CP-SAT's deterministic time: about seconds, but counted in work done."""
    instance = cp_model.CpSolver()
    instance.parameters.num_workers = 1
    instance.parameters.max_deterministic_time = effort
    instance.parameters.catch_sigint_signal = False
    return instance


def found(status: object) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
