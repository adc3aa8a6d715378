"""The clock and the interrupt of one solve. Work asks its budget whether to go on, and stops of its own accord."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class _Shared:
    """What a budget and all its shares have in common."""

    interrupted: bool = False
    gave_up: bool = False


@dataclass(frozen=True, eq=False)
class Budget:
    """A pickled copy keeps the deadline, but no longer shares the interrupt or the stop reason."""

    deadline: float = math.inf  # on the clock of time.time, which other processes share
    _shared: _Shared = field(default_factory=_Shared, repr=False)

    @property
    def remaining(self) -> float:
        """Seconds left, which is none after an interrupt. Asking records nothing."""
        return 0.0 if self._shared.interrupted else max(self.deadline - time.time(), 0.0)

    @property
    def expired(self) -> bool:
        """Whether to give up further work. Asking records that some was given up."""
        if self.remaining > 0:
            return False
        self._shared.gave_up = True
        return True

    @property
    def interrupted(self) -> bool:
        return self._shared.interrupted

    @property
    def stop_reason(self) -> str | None:
        """``time_limit`` or ``interrupted``, once work has been given up on this budget or any share of it."""
        if not self._shared.gave_up:
            return None
        return "interrupted" if self._shared.interrupted else "time_limit"

    def share(self, fraction: float) -> "Budget":
        """A budget with this part of the time that is left, and the same interrupt."""
        if math.isinf(self.deadline):
            return self
        return Budget(self.deadline - (1 - fraction) * self.remaining, self._shared)

    def interrupt(self) -> None:
        self._shared.interrupted = True

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises KeyboardInterrupt as usual."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def request_stop(*_: object) -> None:
            self.interrupt()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)
