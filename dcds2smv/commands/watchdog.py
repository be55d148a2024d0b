"""Holds a whole command to its timeout, from reading the spec to printing the result."""

import os
import sys
import threading
from collections.abc import Callable

from dcds2smv.translator.limits import Clock

# After the time for wrapping up, there is a moment to print. Then comes the end of one that blocks on a pipe.
_PRINTING_SECONDS, _LAST_SECONDS = 0.7, 2.5
_UNKNOWN = 3


def run_command(command: Callable[[], None], clock: Clock) -> None:
    def give_up() -> None:
        message = f"dcds2smv: error: the time limit of {clock.timeout:g} s ran out; raise --timeout\n"
        os.write(sys.stderr.fileno(), message.encode())
        os._exit(_UNKNOWN)

    last_resort = threading.Timer(
        min(clock.remaining() + clock.reserve + _LAST_SECONDS, threading.TIMEOUT_MAX), give_up
    )
    last_resort.daemon = True
    last_resort.start()
    try:
        clock.run(command, wrapping_up=True, extra=clock.reserve + _PRINTING_SECONDS)
    finally:
        last_resort.cancel()
