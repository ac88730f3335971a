"""The commands that apply one verb to one file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from designopt.cli import flags
from designopt.search.searchers.table import SEARCHERS

if TYPE_CHECKING:
    from designopt.core.schema import Problem

_SEARCHERS = f"{', '.join(SEARCHERS)}, or your own as FILE.py:FUNCTION."
PolicyJobs = Annotated[int | None, Option(help="Arrivals for a policy that must be simulated.")]


def evaluate(
    file: flags.File,
    set: flags.Set = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
    encoding: flags.Encoding = None,
    column: flags.Column = None,
    solver: Annotated[
        str | None, Option(help="For a switch: tuned (the default), jacobi or direct.")
    ] = None,
    seed: flags.Seed = 0,
    jobs: PolicyJobs = None,
    workers: flags.Workers = None,
) -> None:
    """Compute the design or policy written in the file."""
    _run("evaluate", **locals())


@flags.with_searcher_flags
def optimize(
    file: flags.File,
    set: flags.Set = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
    encoding: flags.Encoding = None,
    column: flags.Column = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the problem with the answer filled in.")
    ] = None,
    searcher: Annotated[str, Option(help=_SEARCHERS)] = "auto",
    seed: flags.Seed = 0,
    evaluations: flags.Evaluations = None,
    seconds: flags.Seconds = None,
    verify: Annotated[
        bool | None,
        Option(
            "--verify/--no-verify",
            help="Simulate an answer whose model is approximate.",
            show_default="verify",
        ),
    ] = None,
    jobs: PolicyJobs = None,
    workers: flags.Workers = None,
    **settings: Any,
) -> None:
    """Find the best design or policy."""
    given = locals()
    _run("optimize", **given.pop("settings"), **given)


def simulate(
    file: flags.File,
    set: flags.Set = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
    encoding: flags.Encoding = None,
    column: flags.Column = None,
    jobs: flags.Jobs = None,
    precision: flags.Precision = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = None,
) -> None:
    """Measure the design or policy in the file by simulation."""
    _run("simulate", **locals())


def _run(
    verb: str,
    *,
    file: Path,
    set: list[str] | None,
    as_json: bool,
    report: Path | None,
    encoding: str | None,
    column: list[str] | None,
    out: Path | None = None,
    **options: Any,
) -> None:
    import designopt
    from designopt.cli.console import INTERRUPTED, LIMITS_NOT_MET, command, progress_bar, say, show
    from designopt.files.saving import save_answer

    with command(file):
        problem = designopt.load(
            file, set=flags.overrides(set), encoding=encoding, columns=flags.mapping(column)
        )
        original = _original(file)
        _require_outputs(problem, original, encoding, out, report)
        try:
            with progress_bar():
                result = getattr(designopt, verb)(problem, **options)
            missed = verb == "optimize" and not getattr(result, "feasible", True)
            status = LIMITS_NOT_MET if missed else 0
        except designopt.Interrupted as interrupt:
            say("Interrupted; this is the best so far.")
            result, status = interrupt.result, INTERRUPTED
        try:  # the files first, as a closed pipe ends the printing; the result even if they fail
            if out:
                save_answer(result.problem, out, original, encoding)
            if report:
                designopt.write_report(result, report)
        finally:
            show(result, as_json)
        for path in filter(None, (out, report)):
            say(f"Wrote {path}")
        raise Exit(status)


def _original(file: Path) -> Path:
    """Standard input may be redirected from a file, which then has its layout kept too."""
    return Path("/dev/stdin").resolve() if str(file) == "-" else file


def _require_outputs(
    problem: "Problem", file: Path, encoding: str | None, out: Path | None, report: Path | None
) -> None:
    """Refuse before the work is done, rather than after."""
    from designopt.core.errors import ProblemError
    from designopt.files.disk import is_same_file, require_page
    from designopt.files.documents.original import read_original, require_unread
    from designopt.files.saving import require_savable

    if out:
        require_savable(problem, out, file, encoding)
    if report:
        require_page(report)
        require_unread(report, problem, read_original(file, encoding, problem))
        if any(is_same_file(report, other) for other in (file, out) if other):
            raise ProblemError("is the problem's own file; choose another name", file=str(report))
