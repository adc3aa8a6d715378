"""The sweep command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import trussopt
from trussopt._errors import InputError, NoDesignError
from trussopt.cli.options import PARALLEL, ProblemFile, Quiet, Scheduler, Verbose
from trussopt.cli.terminal import exit_codes, say, show_table, warn, warnings_on_failure
from trussopt.output.files import check_writable, write_files
from trussopt.output.text import counted

if TYPE_CHECKING:
    from trussopt.studies.sweep import Point

_VARY = (
    'A key and its values, as "limits.stress=100 MPa,150 MPa" or, evenly spaced, "limits.displacement[0].max=5:25:9". '
    "Repeat it for every combination of several keys."
)


def _label(point: "Point") -> str:
    from trussopt.studies.variation import value_text

    return ", ".join(map(value_text, point.values))


def _solve_pending(points: list["Point"], workers: int | None, scheduler: str | None, quiet: bool) -> None:
    from trussopt.output.findings import headline
    from trussopt.studies.sweep import run
    from trussopt.studies.workers import available_cores, open_executor

    def report(point: "Point") -> None:
        if not quiet:
            outcome = point.status.replace("_", " ") if point.result is None else headline(point.result, " · ")
            say(f"{sum(not p.pending for p in points)}/{len(points)}  {_label(point)}: {outcome}", stderr=True)

    pending, kept = sum(point.pending for point in points), sum(point.result is not None for point in points)
    if not quiet:
        say(f"{counted(pending, 'point')} to solve" + f", {kept} kept from an earlier run" * bool(kept), stderr=True)
    if pending:
        with open_executor(workers or available_cores(), scheduler, warn) as executor:
            run(points, executor, report)


def sweep(
    file: ProblemFile,
    vary: Annotated[list[str], Option(metavar="PATH=VALUES", help=_VARY, show_default=False)],
    out: Annotated[
        Path | None, Option("--out", "-o", metavar="DIR", help="The folder for the results. Default: NAME-sweep.")
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="The time limit of each point.")] = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, help="Local processes. Default: one a core.", rich_help_panel=PARALLEL)
    ] = None,
    scheduler: Scheduler = None,
    quiet: Quiet = False,
    verbose: Verbose = False,
) -> None:
    """Solve once for each value of some keys, and write a table and a trade-off plot. A rerun resumes."""
    with exit_codes(verbose):
        problem = trussopt.load(file)
        from trussopt.studies import trade_off
        from trussopt.studies.sweep import inputs_of, plan
        from trussopt.studies.variation import Variation

        with warnings_on_failure(problem):
            if time_limit is not None:
                problem = problem.with_options(time_limit=time_limit)
            variations, folder = [Variation.parse(text) for text in vary], out or Path(f"{file.stem}-sweep")
            points = plan(problem, variations, folder)
            table, picture, inputs = folder / "sweep.csv", folder / "sweep.png", inputs_of(points) | {file}
            check_writable([table, picture, *(point.file for point in points if point.file)], inputs)
        for warning in problem.warnings:
            warn(warning)
        _solve_pending(points, workers, scheduler, quiet)
        if all(point.status == "invalid" for point in points):
            raise InputError(points[0].message)

        contents = {table: trade_off.sweep_csv(problem, variations, points, folder)}
        write_files(contents | {picture: trade_off.trade_off_png(problem, variations, points)}, inputs)
        if not quiet:
            show_table(trade_off.sweep_table(problem, variations, points))
            say(f"Wrote {table} and {picture}")
        for point in points:
            if point.error is not None:
                warn(f"{_label(point)}: {point.message}")
        if all(point.result is None for point in points):
            raise NoDesignError("no point of the sweep has a verified design")
