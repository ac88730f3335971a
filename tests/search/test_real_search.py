"""Searches with interrupts, branches, bursts and a limit on changes, against brute force."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy.stats import rankdata

import designopt
from designopt.search.searchers.table import SEARCHERS
from tests.support import real_problem, switch, with_priorities

BUDGETS = {"optuna": 12, "cpsat": 4}
LOCAL = ["annealing", "tabu", "genetic"]


def search(problem, searcher, evaluations=3000, **options):
    budget = BUDGETS.get(searcher, evaluations)
    return designopt.optimize(
        problem, searcher=searcher, evaluations=budget, verify=False, **options
    )


def two_jobs(x=(), y=(), **scheduler):
    jobs = [
        {"load": 0.4, "functions": [{"mean": 2}, {"mean": 1, "cost": 4}, {"mean": 3} | dict(x)]},
        {"load": 0.3, "functions": [{"mean": 1, "scv": 1}, {"mean": 4}]} | dict(y),
    ]
    return switch(with_priorities(jobs, [2, 3, 1, 1, 2]), **scheduler)


@pytest.mark.parametrize("searcher", SEARCHERS)
@pytest.mark.parametrize(
    ("field", "feature"),
    [
        ("preemption", {"preemption": "functions"}),
        ("preemption", {"preemption": "none"}),
        ("preemptible", {"x": {"preemptible": False}}),
        ("interrupt", {"x": {"interrupt": True}}),
        ("probability", {"x": {"probability": 0.4}}),
        ("burst", {"y": {"burst": 3}}),
        ("max_changes", {"max_changes": 1}),
    ],
)
def test_a_searcher_honours_a_feature_or_refuses_it_by_name(searcher, field, feature):
    problem = two_jobs(**feature, theta="martens")
    if searcher == "strict":
        with pytest.raises(designopt.ProblemError, match=f"cannot honour {field};"):
            search(problem, searcher)
        return
    result = search(problem, searcher, 600)
    fresh = designopt.evaluate(designopt.load(result.problem.to_dict()), solver="direct")
    assert result.objective == pytest.approx(fresh.objective, rel=1e-9)
    assert (result.priorities[2] is None) == (field == "interrupt")
    enumerates = searcher in ("auto", "exhaustive")
    if result.source == "exact" and result.gap < 1e-9:
        assert result.proof == "all designs"
    elif enumerates:
        assert result.proof == "all designs, as the model approximates them"
    else:
        assert result.proof is None


# Fields by the name of a function or a job, or for the scheduler. "file" is the design of a to e.
RULES = {
    "levels": {"scheduler": {"levels": 3}},
    "range": {"scheduler": {"most_urgent": 6, "least_urgent": 1}},
    "max_tasks": {"x": {"max_tasks": 4}},
    "always": {"c": {"join": "always"}},
    "never": {"b": {"join": "never"}},
    "pin": {"d": {"pin": 2}},
    "pins": {"a": {"pin": 3}, "e": {"pin": 1}},
    "above": {"c": {"above": ["x.a", "y.e"]}},
    "no change": {"scheduler": {"max_changes": 0}},
    "one change": {"scheduler": {"max_changes": 1}},
    "two changes": {"scheduler": {"max_changes": 2}},
    "gaps": {"scheduler": {"max_changes": 2}, "file": [5, 2, 2, 4, 5]},
}
MOVABLE = [0, 1, 2, 4, 6]


class Ruled:
    """A problem whose file order is not depth-first, with its rules checked by hand."""

    def __init__(self, *names):
        self.file, self.fields = [3, 1, 2, 1, 3], {}
        for name in names:
            rule = dict(RULES[name])
            self.file = rule.pop("file", self.file)
            for part, fields in rule.items():
                self.fields[part] = self.fields.get(part, {}) | fields
        self.scheduler = self.fields.get("scheduler", {})
        self.problem = switch(self._jobs(), discipline="fcfs", overhead=0.2, **self.scheduler)

    def _jobs(self):
        priorities = dict(zip("abcde", self.file, strict=True))

        def function(name, mean, cost, **fields):
            fields |= {"priority": priorities[name]} if name in priorities else {"interrupt": True}
            return {"name": name, "mean": mean, "cost": cost} | fields | self.fields.get(name, {})

        x = [
            function("a", 1, 2),
            function("b", 2, 5, probability=0.6),
            function("c", 6, 1, probability=0.3, after="a", preemptible=False),
            function("tick", 0.2, 1, after="b"),
            function("d", 4, 0.5, scv=1),
        ]
        y = [function("receive", 0.1, 0), function("e", 1, 3)]
        return [
            {"name": "x", "load": 0.45, "functions": x} | self.fields.get("x", {}),
            {"name": "y", "load": 0.15, "burst": 2, "functions": y},
        ]

    def allows(self, designs):
        designs = np.array(designs)
        a, b, c, _, e = designs.T
        kept = [(designs != self.file).sum(axis=1) <= self.scheduler.get("max_changes", 5)]
        pins = {at: self.fields.get(name, {}).get("pin") for at, name in enumerate("abcde")}
        kept += [designs[:, at] == pin for at, pin in pins.items() if pin]
        if "most_urgent" in self.scheduler:
            kept.append(designs.max(axis=1) <= 6)
        if "levels" in self.scheduler:
            kept.append(1 + (np.diff(np.sort(designs)) > 0).sum(axis=1) <= 3)
            if "most_urgent" not in self.scheduler and (any(pins.values()) or max(self.file) <= 3):
                kept.append(designs.max(axis=1) <= 3)
        if "x" in self.fields:  # a, tick and d start a task under any design
            kept.append(((b == a) & ("b" not in self.fields)) | (c == a))
        if "join" in self.fields.get("c", {}):
            kept.append(c == a)
        if "above" in self.fields.get("c", {}):
            is_upward = "most_urgent" in self.scheduler
            kept.append((c > a) & (c > e) if is_upward else (c < a) & (c < e))
        return np.all(kept, axis=0)

    def objectives(self):
        """One for each order of the functions that some numbering allows."""
        numbered = 1 + np.indices([7] * 5).reshape(5, -1).T
        orders = np.unique(rankdata(numbered[self.allows(numbered)], "dense", axis=1), axis=0)
        designs = np.ones((len(orders), 7))
        designs[:, MOVABLE] = orders
        return designopt.score(self.problem, designs)

    def allows_answer(self, result):
        return self.allows([[result.priorities[at] for at in MOVABLE]])[0]


@pytest.mark.parametrize("names", list(combinations(RULES, 2)), ids=" and ".join)
def test_exhaustive_tries_just_the_designs_that_two_rules_allow(names):
    ruled = Ruled(*names)
    objectives = ruled.objectives()
    if not len(objectives):
        with pytest.raises(designopt.ProblemError, match="these rules cannot all hold"):
            search(ruled.problem, "exhaustive")
        return
    result = search(ruled.problem, "exhaustive")
    assert result.evaluations == len(objectives)
    assert result.objective == pytest.approx(objectives.min())
    assert ruled.allows_answer(result)


@pytest.mark.parametrize(
    "names",
    [
        ("max_tasks", "above"),
        ("always", "pins", "levels"),
        ("one change",),
        ("two changes", "pin"),
        ("two changes", "levels", "always"),
        ("gaps", "levels"),
        ("gaps", "range", "above"),
    ],
    ids=" and ".join,
)
def test_every_searcher_keeps_the_rules_and_local_search_finds_the_optimum(names):
    ruled = Ruled(*names)
    best = ruled.objectives().min()
    for searcher in sorted(set(SEARCHERS) - {"strict"}):
        result = search(ruled.problem, searcher, 1500)
        assert ruled.allows_answer(result), searcher
        if searcher in LOCAL or result.proof:
            assert result.objective == pytest.approx(best), searcher


@pytest.mark.parametrize(
    ("part", "fields", "conflict"),
    [
        ("x", {"max_tasks": 2}, "x has max_tasks = 2 but starts 3 tasks"),
        ("d", {"join": "always"}, 'x.d has join = "always" but starts a task'),
    ],
)
def test_a_rule_cannot_join_a_task_to_an_interrupt(part, fields, conflict, monkeypatch):
    monkeypatch.setitem(RULES, "impossible", {part: fields})
    with pytest.raises(designopt.ProblemError, match=conflict):
        search(Ruled("impossible").problem, "auto")


@cache
def large_problem(changes, spacing):
    """22 functions on 4 levels `spacing` apart, their numbers, and the optimum by brute force."""
    rng = np.random.default_rng(1)
    file = spacing * rng.integers(1, 5, 22)
    times = [{"mean": rng.uniform(0.3, 4), "cost": rng.uniform(0, 5)} for _ in file]
    jobs = [{"load": 0.18, "functions": times[start : start + 6]} for start in range(0, 22, 6)]
    problem = switch(
        with_priorities(jobs, file),
        discipline="fcfs",
        max_changes=changes,
        levels=4 if spacing == 1 else None,
    )
    numbers = range(1, 5) if spacing == 1 else range(1, 5 * spacing)
    values = list(product(numbers, repeat=changes))
    every = []
    for places in combinations(range(22), changes):
        designs = np.tile(file, (len(values), 1))
        designs[:, places] = values
        every.append(designs)
    return problem, file, designopt.score(problem, np.vstack(every)).min()


@pytest.mark.parametrize("searcher", LOCAL)
@pytest.mark.parametrize(("changes", "spacing"), [(1, 1), (2, 1), (3, 1), (1, 3), (2, 3)])
def test_local_search_finds_the_best_few_changes_to_a_large_design(searcher, changes, spacing):
    problem, file, best = large_problem(changes, spacing)
    result = search(problem, searcher, 1500 if searcher == "genetic" else 5000)
    assert (file != result.priorities).sum() == changes
    assert result.objective == pytest.approx(best)


@pytest.mark.parametrize("searcher", ["auto", "annealing"])
@pytest.mark.parametrize("number", range(4))
def test_small_problems_are_solved_in_ten_seeds_of_ten(searcher, number):
    problem = real_problem(number, functions=3, discipline="fcfs", levels=3)
    size = sum(len(job.functions) for job in problem.jobs)
    best = designopt.score(problem, list(product([1, 2, 3], repeat=size))).min()
    found = [search(problem, searcher, 5000, seed=seed).objective for seed in range(10)]
    assert found == pytest.approx([best] * 10)
