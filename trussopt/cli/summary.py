"""The summary of a result on the terminal."""

from rich.text import Text

from trussopt.cli.terminal import console, show_pairs, show_table
from trussopt.design.result import Result
from trussopt.output import findings
from trussopt.output.quantities import quantity
from trussopt.output.text import printable


def _extremes(result: Result) -> list[tuple[str, str]]:
    problem = result.problem
    low, high = (quantity(problem, "stress", value, 5) for value in (result.stresses.min(), result.stresses.max()))
    moved = abs(result.displacements).max(axis=(0, 1))  # by axis, as displacement limits are
    deflection = f"up to {quantity(problem, 'displacement', moved.max(), 5)} along {'xyz'[moved.argmax()]}"
    return [("stress", f"{low} to {high}"), ("deflection", deflection)]


def show_summary(result: Result, verbose: bool) -> None:
    status, meaning = findings.status_words(result)
    name = printable(result.problem.name)
    style = "bold green" if findings.holds(result) else "bold red"
    console().print(Text.assemble((f"{name}: ", "bold"), (status, style), f" ({meaning})\n"))
    show_pairs(findings.totals(result))
    details = _extremes(result) + findings.particulars(result)
    if seconds := result.solver.get("seconds", {}).get("total"):
        details.append(("time", f"{seconds:.2f} s"))
    if verbose and result.solver:
        counts = ", ".join(f"{key} {value}" for key, value in result.solver.items() if key != "seconds")
        details += [("solver", counts), ("stationary", result.stationarity or "none")]
    show_pairs(details)
    show_table(findings.limit_table(result, list(result.limit_use) if verbose else findings.worst_uses(result)))
    if len(result.steps) > 1:
        show_table(findings.step_table(result))
