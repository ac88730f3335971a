"""How service-option results describe themselves."""

from designopt.core.result import Result
from designopt.core.view import Cell, Table, View, text
from designopt.policies.time_critical.views import fluid_tables, method_notes


def describe(result: Result) -> View:
    problem, best = result.problem, hasattr(result, "proof")
    facts: list[tuple[str, Cell]] = [("Started", result.started)]
    if problem.budget is not None:
        facts.append(("Cost", f"{text(result.cost)} of a budget of {text(problem.budget)}"))
    methods = sorted({station.method for station in problem.all_stations()})
    notes = [note for method in methods for note in method_notes(method)]
    if problem.stations:
        rate = f"{text(result.throughput)} successes per {problem.time_unit or 'unit of time'}"
        rows = [
            (station.name, station.choice, station.chosen().cost, station.rate, success)
            for station, success in zip(problem.all_stations(), result.station_success, strict=True)
        ]
        return View(
            headline=f"{'Best' if best else 'This'} choice: {rate}",
            facts=[("Success", result.success), *facts],
            tables=[
                Table("Stations", ("Station", "Option", "Cost", "Arrival rate", "Success"), rows)
            ],
            notes=notes,
        )
    columns = ("Option", "Success", "Started", "Success once started", "Cost")
    tables = [
        Table("Options, best first", columns, [tuple(row.values()) for row in result.ranking])
    ]
    if best and result.crossovers:
        changes = [tuple(row.values()) for row in result.crossovers]
        tables.append(
            Table(
                "Where the best option changes", ("Arrival rate", "Below it", "Above it"), changes
            )
        )
    elif best:
        notes.append("This option is the best at every arrival rate.")
    label = "Best option" if best else "Option"
    return View(
        headline=f"{label} {result.choice}: success {text(result.success)}",
        facts=facts,
        tables=tables + fluid_tables(result),
        notes=notes,
    )
