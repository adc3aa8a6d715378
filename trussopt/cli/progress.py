"""Live progress of a solve, on stderr."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from trussopt.cli.terminal import console, say
from trussopt.design.result import Progress
from trussopt.output.quantities import percent, quantity
from trussopt.problem import Problem

_SECONDS_BETWEEN_LINES = 2.0


def _line(problem: Problem, state: Progress, seconds: float) -> str:
    volumes = ("volume", state.volume), ("best", state.best), ("bound", state.bound)
    parts = [f"{label} {quantity(problem, 'volume', value)}" for label, value in volumes if value is not None]
    # Until a design is verified, only the convex stage's own iterate is comparable with the bound.
    upper = state.best or (state.volume if state.violation is None else None)
    if upper and state.bound is not None and upper >= state.bound:
        parts.append(f"{'gap' if state.best else 'relaxation gap'} {percent(1 - state.bound / upper)}")
    return f"{seconds:5.1f} s  {state.stage} {state.iteration}: {', '.join(parts)}"


@contextmanager
def live_progress(problem: Problem, verbose: bool) -> Iterator[Callable[[Progress], None]]:
    """One changing line on a terminal. In a log, a line for each new stage and then one now and then."""
    screen, started = console(stderr=True), time.monotonic()
    if screen.is_interactive and not verbose:
        spinner = Spinner("dots", "solving")
        with Live(spinner, console=screen, transient=True, refresh_per_second=8):
            yield lambda state: spinner.update(text=Text(_line(problem, state, time.monotonic() - started)))
        return
    stages: set[str] = set()
    last = 0.0

    def log(state: Progress) -> None:
        nonlocal last
        seconds = time.monotonic() - started
        if verbose or state.stage not in stages or seconds - last >= _SECONDS_BETWEEN_LINES:
            stages.add(state.stage)
            last = seconds
            say(_line(problem, state, seconds), stderr=True)

    yield log
