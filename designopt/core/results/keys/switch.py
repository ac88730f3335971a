"""The keys of a switch's results. A simulated delay is None if its job never arrived."""

from designopt.core.results.keys.common import Entry, MaybeNone, Measures


class Delay(Entry):
    """What is said about the mean delay of a task or a job."""

    exact: bool
    """Whether the model's value is exact, not an approximation."""
    source: str
    """Where the delay comes from: "exact", "approximate" or "simulated"."""
    ci95: float | None
    """If simulated: the 95% half-width, or None with too few jobs."""
    model: float | None
    """If simulated: the model's value; None under timers or recorded arrivals."""
    difference: float | None
    """If simulated: model / measured − 1."""


class TaskEntry(Delay):
    """Consecutive functions of a job that run at one priority."""

    job: str
    """The name of its job."""
    functions: tuple[str, ...]
    """The names of its functions."""
    priority: int | None
    """Its priority, numbered as in the file; None for interrupts."""
    sojourn: float
    """The mean time from its job's arrival to the task's end, on whichever branch."""
    p50: float
    """If simulated: the median of that time."""
    p95: float
    """If simulated: its 95th percentile."""
    p99: float
    """If simulated: its 99th percentile."""
    p50_ci95: float | None
    """The 95% half-width of `p50`, or None with too few jobs."""
    p95_ci95: float | None
    """The same for `p95`."""
    p99_ci95: float | None
    """The same for `p99`."""


class FunctionEntry(Delay):
    """A function of a job."""

    job: str
    """The name of its job."""
    name: str
    """Its name in the file."""
    sojourn: float
    """The mean time from its job's arrival to the end of its task, given that it runs."""
    late: float
    """With a deadline: the simulated share of its tasks that miss it."""
    late_ci95: float | None
    """The 95% half-width of that share."""
    worst: float
    """With a deadline: the longest sojourn seen, which is no guarantee."""
    worst_case: float | None
    """The guaranteed longest sojourn; None if there is none, or no hard deadline or `wcet`."""


class JobEntry(Delay):
    """A type of job."""

    name: str
    """Its name in the file."""
    start_delay: float
    """The mean time from arrival until it first runs."""
    capacity: float | None
    """Its arrival rate times the headroom; None for a timer."""


class LimitEntry(Entry):
    """A limit on a delay, and how the design fares against it."""

    name: str
    """`job.function` for a mean, `job.function (95%)` for a deadline, or `job (start)`."""
    percentile: float | None
    """For a deadline, the per cent of tasks that must meet it; None for a mean."""
    limit: float
    """The most that is allowed."""
    value: float
    """The mean delay of this design or, for a deadline, that percentile or its `worst_case`."""
    slack: float
    """limit − value, which is negative if the limit is broken."""
    ci95: float | None
    """The 95% half-width of a simulated value; otherwise None."""
    verdict: str
    """One of "met", "broken" and "unsettled"."""
    late: float
    """For a deadline: the simulated share of tasks that miss it, which decides the verdict."""
    late_ci95: float | None
    """The 95% half-width of that share."""
    worst: float
    """For a deadline: the longest sojourn seen."""
    worst_case: float | None
    """The guaranteed longest sojourn of its function, as in `functions`."""
    offsets: tuple[float | None, ...] | None
    """Each job's offset in the run that gave these figures; None if they are the file's."""
    times: str | None
    """How that run's times differ from the file's: "longest" or "varied"; otherwise None."""
    source: str
    """Where `value` comes from: "exact", "approximate", "simulated" or a safe "bound"."""
    exact: bool
    """Whether the model's value is exact, not an approximation."""


class ScenarioEntry(Entry):
    """The design under one of the file's scenarios."""

    name: str
    """Its name in the file."""
    load: float
    """The share of time that the processor is busy in it."""
    objective: float
    """Its Σ cost × sojourn, which is not optimised."""
    ci95: float | None
    """The 95% half-width of a simulated objective; otherwise None."""
    source: str
    """Where the objective comes from: "exact", "approximate" or "simulated"."""
    feasible: bool
    """Whether its limits are met."""
    limits: tuple[LimitEntry, ...]
    """Its limits, as it scales or sets them."""


class Binding(Entry):
    """What sets the headroom, or the least speed."""

    limit: str | None
    """The name of the limit that breaks first; None if the processor is full before any does."""
    scenario: str | None
    """The scenario in which that happens; None for the base."""


class Baseline(Entry):
    """The design or the decision that was in the file."""

    objective: float
    """Its Σ cost × sojourn, or a policy's main measure."""
    decision: str
    """Of a policy: the decision, in words."""
    ci95: float | None
    """Of a policy: the 95% half-width of a simulated measure; otherwise None."""
    feasible: bool
    """Whether it meets every rule and limit."""
    verdict: str
    """The worst of its limits' verdicts; "broken" if it breaks a rule."""
    priorities: tuple[int | None, ...]
    """One for each function, in file order; None for an interrupt."""
    tasks: tuple[TaskEntry, ...]
    """Its tasks, in file order."""
    functions: tuple[FunctionEntry, ...]
    """Its functions, in file order."""
    source: str
    """Where its objective comes from: "exact", "approximate" or "simulated"."""
    headroom: float | None
    """Its headroom, under `goal = "capacity"`; otherwise None."""
    least_speed: float | None
    """Its least speed, under `goal = "margin"`; otherwise None."""


class TraceEntry(Entry):
    """The improvements of a search, as columns of equal length."""

    evaluations: tuple[int, ...]
    """The designs scored until each improvement."""
    objective: tuple[float, ...]
    """The objective after it."""


class Check(Entry):
    """The simulation that checks an approximate answer."""

    objective: float
    """The measured Σ cost × sojourn."""
    ci95: Measures
    """Holds the 95% half-width of `objective`."""
    arrivals: int
    """The number of jobs measured."""
    limits: tuple[LimitEntry, ...]
    """The limits against measured delays."""
    jobs: tuple[JobEntry, ...]
    """The measured start delays."""
    tasks: tuple[TaskEntry, ...]
    """The measured sojourn times."""
    functions: tuple[FunctionEntry, ...]
    """The same for each function."""
    scenarios: tuple[ScenarioEntry, ...]
    """The same for each scenario."""


class SwitchKeys:
    objective: float
    """Switch: Σ cost × sojourn, which `optimize` minimises."""
    load: float
    """Switch: the share of time that the processor is busy, overhead included."""
    priorities: tuple[int | None, ...]
    """Switch: the design, as one priority for each function in file order; None for interrupts."""
    tasks: tuple[TaskEntry, ...]
    """Switch: the design's tasks, in file order."""
    functions: tuple[FunctionEntry, ...]
    """Switch: the sojourn of each function, in file order."""
    jobs: tuple[JobEntry, ...]
    """Switch: the start delay of each job."""
    limits: tuple[LimitEntry, ...]
    """Switch: each limit in the file."""
    scenarios: tuple[ScenarioEntry, ...]
    """Switch: each scenario in the file. The other keys describe the base."""
    source: str
    """Where the main figure comes from: "exact", "approximate" or "simulated"."""
    headroom: float
    """Switch: the factor on all arrival rates at which a limit, or else the queue, first breaks."""
    headroom_ci95: float | None
    """Switch: the 95% half-width of a simulated headroom; otherwise None."""
    binding: Binding | None
    """Switch: what sets the headroom; None if all jobs are timers, so that traffic cannot grow."""
    least_speed: float | None
    """Switch: the factor on the processor's speed that just meets every limit, if worked out."""
    least_speed_ci95: float | None
    """Switch: the 95% half-width of a simulated least speed; otherwise None."""
    speed_binding: Binding | None
    """Switch: what sets the least speed."""
    gap: float | MaybeNone
    """Switch, from `optimize`: objective / lower_bound − 1, even if `proof` rules out a gain."""
    baseline: Baseline | None
    """From `optimize`: the design or decision in the file, if it has a stable one."""
    gain: float | None
    """From `optimize`: the improvement, as a share of the baseline's objective or room."""
    searcher: str
    """Switch, from `optimize`: the searcher's name."""
    evaluations: int
    """Switch, from `optimize`: the number of designs scored."""
    simulated_designs: int
    """Switch, from `optimize`: the number of designs that the search simulated."""
    trace: TraceEntry
    """Switch, from `optimize`: the objective at each improvement."""
    simulation: Check | None
    """Switch, from `optimize`: the check of an approximate answer, unless `verify` is off."""
