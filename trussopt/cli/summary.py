"""The summary of a result on the terminal."""

from dataclasses import replace

from rich.text import Text

from trussopt.cli.terminal import console, say, show_pairs, show_table
from trussopt.design.result import Result
from trussopt.output import findings
from trussopt.output.forces import force_table, load_table
from trussopt.output.quantities import quantity
from trussopt.output.text import printable

_MOST_ROWS, _MOST_CASES = 24, 4


def _extremes(result: Result) -> list[tuple[str, str]]:
    problem, rows = result.problem, []
    if result.has_areas:
        low, high = (quantity(problem, "stress", value, 5) for value in (result.stresses.min(), result.stresses.max()))
        rows.append(("stress", f"{low} to {high}"))
    if result.has_displacements:
        moved = abs(result.displacements).max(axis=(0, 1))  # by axis, as displacement limits are
        most = quantity(problem, "displacement", moved.max(), 5)
        rows.append(("deflection", f"up to {most} along {'xyz'[moved.argmax()]}"))
    return rows


def show_loads(table: findings.Table, verbose: bool) -> None:
    if not verbose and len(table.rows) > _MOST_ROWS:
        say(f"  The first {_MOST_ROWS} of {len(table.rows):,} load cases; --verbose lists all.", "dim")
        table = replace(table, rows=table.rows[:_MOST_ROWS])
    show_table(table)


def _show_forces(result: Result, verbose: bool) -> None:
    table = force_table(result, _MOST_CASES, None if verbose else _MOST_ROWS)
    some = f"The {len(table.rows)} most loaded of {len(result.bars):,} bars; --verbose lists all. "
    say(f"  {some if len(table.rows) < len(result.bars) else ''}Tension is positive.", "dim")
    show_table(table)


def show_summary(result: Result, verbose: bool) -> None:
    status, meaning = findings.status_words(result)
    name = printable(result.problem.name)
    style = "bold green" if findings.holds(result) else "bold red"
    console().print(Text.assemble((f"{name}: ", "bold"), (status, style), f" ({meaning})\n"))
    if totals := findings.totals(result):
        show_pairs(totals)
    details = _extremes(result) + findings.particulars(result)
    if seconds := result.solver.get("seconds", {}).get("total"):
        details.append(("time", f"{seconds:.2f} s"))
    if verbose and result.solver:
        counts = ", ".join(f"{key} {value}" for key, value in result.solver.items() if key != "seconds")
        details += [("solver", counts), ("stationary", result.stationarity or "none")]
    show_pairs(details)
    show_loads(load_table(result.problem, result.loads, result.mass), verbose)
    if findings.is_analysis(result):
        _show_forces(result, verbose)
    show_table(findings.limit_table(result, list(result.limit_use) if verbose else findings.worst_uses(result)))
    if len(result.steps) > 1:
        show_table(findings.step_table(result))
