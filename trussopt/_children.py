"""What all child processes have in common: they end with their parent, and a sudden end is explained."""

import ctypes
import signal
import sys

from trussopt._errors import FAILED_ALLOCATION, OUT_OF_MEMORY, OutOfMemory, TrussoptError

CRASHES = {getattr(signal, name) for name in ("SIGKILL", "SIGABRT", "SIGSEGV") if hasattr(signal, name)}
"""The system kills a process for want of memory, and native solvers abort or crash on a failed allocation."""
_SET_PARENT_DEATH_SIGNAL = 1  # PR_SET_PDEATHSIG of prctl(2)


def end_with_parent() -> None:
    """Linux can end a child even within a native call. Elsewhere it ends when it finds its pipe closed."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, ctypes.c_ulong(signal.SIGKILL))


def sudden_end(exit_code: int, last_words: str = "") -> TrussoptError:
    """The error for a process that gave no answer. A negative code is the signal that ended it."""
    if FAILED_ALLOCATION.search(last_words):
        return OutOfMemory(OUT_OF_MEMORY)
    cause = signal.strsignal(-exit_code) if exit_code < 0 else f"exit code {exit_code}"
    if -exit_code in CRASHES:
        return OutOfMemory(f"the solver's process ended ({cause}), most likely because it ran {OUT_OF_MEMORY}")
    return TrussoptError(" ".join([f"the solver's process ended ({cause}).", *last_words.splitlines()[-1:]]))
