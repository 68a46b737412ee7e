"""Work in pieces, on as many threads as it is worth."""

import os
import threading
from collections.abc import Callable
from time import perf_counter

from symmoran.model.values import read_integer

_WORTH_A_THREAD = 1e-3  # seconds of work; starting one takes a tenth of that
_LONGEST_PIECE = 0.05  # seconds, so that Ctrl-C is heard
_PIECES_PER_THREAD = 8  # so that a slow thread holds up little

Task = Callable[[int, int], None]


def default_threads() -> int:
    """SYMMORAN_THREADS, or else one for each core that this process may use."""
    if chosen := os.environ.get("SYMMORAN_THREADS"):
        return read_integer(chosen, "SYMMORAN_THREADS", 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(task: Task, total: int, grain: int, threads: int | None) -> None:
    """Call task(first, last) on ranges that cover 0..total, cut at multiples of `grain`.

    The first grain is timed, and decides how many threads the rest is worth.
    """
    begun = perf_counter()
    task(0, min(grain, total))
    if total <= grain:
        return
    per_grain = max(perf_counter() - begun, 1e-7)
    remaining = per_grain * (total - grain) / grain
    if remaining < 2 * _WORTH_A_THREAD:
        task(grain, total)
        return
    count = min(threads or default_threads(), int(remaining / _WORTH_A_THREAD))
    seconds = min(_LONGEST_PIECE, remaining / (count * _PIECES_PER_THREAD))
    step = grain * max(1, int(seconds / per_grain))
    pieces = [(first, min(first + step, total)) for first in range(grain, total, step)]
    _share(task, pieces[::-1], min(count, len(pieces)) - 1)


def _share(task: Task, pieces: list[tuple[int, int]], helpers: int) -> None:
    """The calling thread works too. The others end with the call, so a later fork is safe."""
    errors: list[BaseException] = []

    def work() -> None:
        while not errors:
            try:
                piece = pieces.pop()
            except IndexError:
                return
            try:
                task(*piece)
            except BaseException as error:
                errors.append(error)

    started = []
    try:
        for _ in range(helpers):
            thread = threading.Thread(target=work)
            try:
                thread.start()
            except RuntimeError:  # the system allows no more
                break
            started.append(thread)
        work()
    finally:
        pieces.clear()
        for thread in started:
            thread.join()
    if errors:
        raise errors[0]
