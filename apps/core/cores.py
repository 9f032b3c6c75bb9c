"""Keeping a process with many busy threads on one core.

Python runs one thread at a time, and across cores they would spend much of it waking each other.
"""

import os
import sys

_ALL = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []


def all_cores() -> list[int]:
    """Those that this process was started with. Empty where the system gives no choice."""
    return _ALL


def keep_to_one_core(number: int) -> None:
    """Before any thread starts, since each inherits it. Neighbouring numbers get different ones."""
    if _ALL:
        keep_to([_ALL[number % len(_ALL)]])


def keep_to(cores: list[int]) -> None:
    if sys.platform == "linux":
        os.sched_setaffinity(0, cores)
