"""Time limits that interrupt the work from outside, so that no code has to look at a clock.

Like Ctrl-C, the interruption arrives between two bytecodes, but in any thread and on any platform. It cannot break
into one call of C code, so whatever may block must wait in short turns, as `backends/process.py` does.
"""

import threading
from collections.abc import Callable
from typing import TypeVar

from dcds2smv.translator.errors import LimitError

_Result = TypeVar("_Result")

# A finalizer can swallow the interruption, so it is repeated. Cleaning up must take less time than this.
_AGAIN_SECONDS = 0.4


class OutOfTime(LimitError):
    pass


def within(seconds: float, work: Callable[[], _Result], message: str) -> _Result:
    """The result of the work, or `OutOfTime` with the message. Limits may nest."""
    if seconds >= threading.TIMEOUT_MAX:
        return work()
    if seconds <= 0:
        raise OutOfTime(message)
    import ctypes

    class Interruption(BaseException):
        """A class for each limit, so that it passes the handlers of the work and those of the limits inside it."""

    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
    target = ctypes.c_ulong(threading.get_ident()), ctypes.py_object(Interruption)
    working, finished = True, threading.Lock()

    def watch() -> None:
        delay = seconds
        while not finished.acquire(timeout=delay) and working:
            interrupt(*target)
            delay = _AGAIN_SECONDS

    finished.acquire()
    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            working = False
            finished.release()
    except Interruption:
        pass
    raise OutOfTime(message)
