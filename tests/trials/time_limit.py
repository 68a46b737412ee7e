"""A limit on processor time, so that a trial lists what hangs and goes on."""

import contextlib
import signal


class OutOfTime(BaseException):
    """No `except Exception` in the code under test swallows it."""


@contextlib.contextmanager
def time_limit(seconds):
    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return

    def interrupt(*_):
        raise OutOfTime(f"no answer in {seconds} seconds of processor time")

    before = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
