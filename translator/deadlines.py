"""The last resort against work that does not stop itself: an interruption from outside.

Like Ctrl-C, the interruption arrives between two bytecodes, but in any thread and on any platform. It cannot break
into one call of C code, so whatever may block must wait in short turns, as `backends/process.py` does.
"""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from dcds2smv.translator.errors import LimitError

_Result = TypeVar("_Result")

# A finalizer can swallow the interruption, so it is repeated. Cleaning up must take less time than this.
_AGAIN_SECONDS, _ALARM_SECONDS = 0.4, 0.2


class OutOfTime(LimitError):
    """A time limit was reached."""


def within(
    seconds: float, work: Callable[[], _Result], message: str, alarm: Callable[[], LimitError | None] | None = None
) -> _Result:
    """Returns the result of the work, or raises `OutOfTime` with the message. Limits may nest.

    Another thread calls `alarm` now and then, and an error that it returns stops the work too.
    """
    if seconds >= threading.TIMEOUT_MAX and not alarm:
        return work()
    if seconds <= 0:
        raise OutOfTime(message)

    class Interruption(BaseException):
        """A class for each limit, so that it passes the handlers of the work and those of the limits inside it."""

    worker, end, error = threading.get_ident(), time.monotonic() + seconds, None
    working, finished = True, threading.Lock()

    def watch() -> None:
        nonlocal error
        while not error and (left := end - time.monotonic()) > 0:
            if finished.acquire(timeout=min(left, _ALARM_SECONDS)):
                return
            error = alarm() if alarm else None
        import ctypes

        interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
        target = ctypes.c_ulong(worker), ctypes.py_object(Interruption)
        while working:
            interrupt(*target)
            finished.acquire(timeout=_AGAIN_SECONDS)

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
    raise error or OutOfTime(message)
