"""probe.py REPORT SECONDS BYTES COMMAND...: runs a command under limits, and writes down what it cost.

A child's peak memory starts at its parent's, so the parent is this bare interpreter and not the harness.
"""

import os
import resource
import signal
import sys
import time

GRACE_SECONDS = 2


def become(command: list[str], memory: int) -> None:
    try:
        os.setpgid(0, 0)
        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        cap = memory if hard == resource.RLIM_INFINITY else min(memory, hard)
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if hasattr(os, "sched_setaffinity"):  # Or a race with NuSMV would get a second core for nothing.
            os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        os.execvp(command[0], command)
    except OSError as error:
        print(f"cannot run {command[0]}: {error}", file=sys.stderr)
    finally:
        os._exit(127)


def main(report: str, seconds: str, memory: str, *command: str) -> None:
    stopped = False

    def stop(_number: int, _frame: object) -> None:
        # SIGTERM first: dcds2smv has to unwind to take its own checker down.
        nonlocal stopped
        number, stopped = signal.SIGKILL if stopped else signal.SIGTERM, True
        signal.setitimer(signal.ITIMER_REAL, GRACE_SECONDS)
        try:
            os.killpg(child, number)
        except ProcessLookupError:
            return

    start = time.perf_counter()
    if not (child := os.fork()):
        become(list(command), int(memory))
    for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, stop)
    signal.setitimer(signal.ITIMER_REAL, float(seconds))
    _, status, usage = os.wait4(child, 0)
    elapsed = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open(report, "w") as file:  # noqa: PTH123 (importing pathlib would add to every child's peak)
        print(os.waitstatus_to_exitcode(status), elapsed, peak, int(stopped), file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
