"""Seeded restarts, here or on an executor, with the same outcome either way."""

from collections import Counter
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from trussopt._arrays import Floats
from trussopt.design.run import Run, objective
from trussopt.ground.structure import Structure
from trussopt.mechanics.analysis import analyse

Start = TypeVar("Start")
POLL_SECONDS = 0.1


class Outcome(NamedTuple):
    design: tuple[Structure, Floats] | None
    stationarity: str | None
    counts: Counter[str]


def restart(
    run: Run,
    attempt: Callable[[Run, Start, np.random.Generator], None],
    start: Start,
    count: int,
    executor: Executor | None,
) -> None:
    """Make ``count`` attempts that know nothing of each other, and offer their designs in order."""
    if run.done:
        return
    blank = replace(run, on_progress=None, best=None, stationarity=None, nearest_miss=None, history=[])
    if executor is None:
        # Sharing the interrupt lets Ctrl-C reach an attempt that is under way.
        outcomes = (_attempt(blank, attempt, start, number, run) for number in range(count))
    else:
        futures = [executor.submit(_attempt_alone, blank, attempt, start, number) for number in range(count)]
        outcomes = _as_submitted(run, futures)
    for number, outcome in enumerate(outcomes, start=1):
        run.counts.update(outcome.counts + Counter(restarts=1))
        if outcome.design is not None:
            design = analyse(*outcome.design)
            run.offer(design, outcome.stationarity)
            run.report("restart", number, objective(design))
        if run.done:
            break
    outcomes.close()


def _attempt(
    blank: Run, attempt: Callable[[Run, Start, np.random.Generator], None], start: Start, number: int, parent: Run | None
) -> Outcome:
    own = replace(blank, history=[], counts=Counter(), parent=parent)
    attempt(own, start, np.random.default_rng([own.problem.options.seed, number]))
    design = None if own.best is None else (own.best.structure, own.best.areas)
    return Outcome(design, own.stationarity, own.counts)


def _attempt_alone(
    blank: Run, attempt: Callable[[Run, Start, np.random.Generator], None], start: Start, number: int
) -> Outcome:
    with threadpool_limits(1):
        return _attempt(blank, attempt, start, number, None)


def _as_submitted(run: Run, futures: list[Future[Outcome]]) -> Generator[Outcome, None, None]:
    try:
        for future in futures:
            while not future.done() and not run.expired:
                with suppress(TimeoutError):
                    future.exception(POLL_SECONDS)
            if not future.done():
                return
            try:
                yield future.result()
            except (BrokenExecutor, KeyboardInterrupt) as failure:
                run.warnings.append(f"The restarts stopped early: {failure or 'a worker was interrupted'}")
                return
    finally:
        for future in futures:
            future.cancel()
