"""Compiling the kernel, once for each installation. Run as a module, it fills numba's cache."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from trussopt._budget import Budget
from trussopt.kernel import annealing, data
from trussopt.kernel.data import Arena, Bench

Advance = Callable[[Arena, Bench, int, float, float], None]

_LOCK = threading.Lock()


class _NotCached(Exception):
    pass


def compiled() -> Advance:
    """From the cache, or else compiled now, which takes a while."""
    from numba import typeof

    from trussopt.kernel.native import advance

    with _LOCK:
        if not advance.signatures:
            arena = data.empty_arena()
            advance.compile(tuple(map(typeof, (arena, data.new_bench(arena, 1, 1, 0), 0, 0.0, 0.0))))
    return advance


def is_cached() -> bool:
    """Loads the kernel if it is."""
    from numba.core import event

    from trussopt.kernel.native import advance

    class Refusal(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is advance:
                raise _NotCached

        def on_end(self, ended: Any) -> None:
            pass

    with suppress(_NotCached), event.install_listener("numba:compile", Refusal()):
        compiled()
    return bool(advance.signatures)


@cache
def _compiler() -> threading.Thread | None:
    """What waits for the one other process. It has a session of its own, so that Ctrl-C does not waste its work."""
    silent, root = subprocess.DEVNULL, str(Path(__file__).parents[2])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))}
    command = [sys.executable, "-P", "-m", __name__]
    try:
        process = subprocess.Popen(
            command, stdin=silent, stdout=silent, stderr=silent, env=environment, start_new_session=True
        )
    except OSError:
        return None
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    return waiter


def compile_aside(budget: Budget) -> bool:
    """In another process, since compiling cannot be interrupted. False if the budget expires; it then goes on alone."""
    waiter = _compiler()
    while waiter is not None and waiter.is_alive():
        if budget.expired:
            return False
        waiter.join(0.05)
    return True


@np.errstate(all="ignore")
def interpreted(arena: Arena, bench: Bench, task: int, work: float, heat: float) -> None:
    """A thousand times slower, but enough to size a start while the kernel is being compiled."""
    annealing.advance(arena, bench, task, work, heat)


if __name__ == "__main__":
    from trussopt.kernel import compiling

    compiling.compiled()
