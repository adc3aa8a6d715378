"""Seeded restarts, here or on an executor, with the same outcome either way."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from trussopt.design.run import Run

Attempt = Callable[[Run, Any, np.random.Generator, int], Any]
Outcome = tuple[Any, Counter[str]]
POLL_SECONDS = 0.1


def restart(run: Run, attempt: Attempt, start: Any, numbers: range, executor: Executor | None) -> Iterator[Any]:
    """What the numbered attempts find, in order. They know nothing of each other. Ends early when the run is done."""
    if run.done:
        return
    frozen = replace(run, on_progress=None, nearest_miss=None, history=[])
    futures = [executor.submit(_remote_attempt, frozen, attempt, start, n) for n in numbers] if executor else []
    try:
        for index, number in enumerate(numbers):
            if futures:
                found, counts = _awaited(run, futures[index])
            else:
                found, counts = _attempt(replace(frozen, parent=run.parent or run), attempt, start, number)
            run.counts.update(counts)
            if found is not None:
                yield found
            if run.done:
                return
    finally:
        for future in futures:
            future.cancel()


def _attempt(run: Run, attempt: Attempt, start: Any, number: int) -> Outcome:
    own = replace(run, history=[], counts=Counter(restarts=1))
    return attempt(own, start, np.random.default_rng([run.problem.options.seed, number]), number), own.counts


def _remote_attempt(run: Run, attempt: Attempt, start: Any, number: int) -> Outcome:
    with threadpool_limits(1):
        return _attempt(run, attempt, start, number)


def _awaited(run: Run, future: Future[Outcome]) -> Outcome:
    """The outcome, or an empty one if the run expires first or the worker is lost."""
    while not future.done() and not run.expired:
        with suppress(TimeoutError):
            future.exception(POLL_SECONDS)
    if future.done():
        try:
            return future.result()
        except KeyboardInterrupt:  # Ctrl-C reaches local workers too
            run.interrupted = True
        except BrokenExecutor as failure:
            run.warnings.append(f"A restart was lost: {failure}")
    return None, Counter()
