"""Decides groups of properties in processes of their own.

A worker is a new interpreter, not a fork or a copy of the caller's script. It stops when its standard input closes,
by an exception on every platform, so that its checkers and their files go with it.
"""

import _thread
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from queue import Empty, SimpleQueue

from dcds2smv.engines.jobs import Request
from dcds2smv.engines.protocol import Declined
from dcds2smv.translator.language.syntax import Property
from dcds2smv.verification.deciding import Event, Listener, decide
from dcds2smv.verification.results import Result, unknown

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import work; work()"
_POLL_SECONDS, _CLEAN_UP_SECONDS = 0.05, 0.3


class _Worker:
    """A worker process. It puts each event on the queue, and last of all itself."""

    def __init__(self, job: bytes, events: "SimpleQueue[Event | _Worker]") -> None:
        command = [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        threading.Thread(target=self._converse, args=(job, events), daemon=True).start()

    def _converse(self, job: bytes, events: "SimpleQueue[Event | _Worker]") -> None:
        assert self.process.stdin
        assert self.process.stdout
        with self.process.stdout, suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            self.process.stdin.write(job)
            self.process.stdin.flush()
            while True:
                events.put(pickle.load(self.process.stdout))
        events.put(self)

    def dismiss(self) -> None:
        assert self.process.stdin
        with suppress(OSError):
            self.process.stdin.close()


def decide_in_parallel(request: Request, groups: Sequence[Sequence[Property]], jobs: int, listener: Listener) -> None:
    events: SimpleQueue[Event | _Worker] = SimpleQueue()
    waiting, answered = list(reversed(groups)), set[str]()
    running: dict[_Worker, Sequence[Property]] = {}
    quiet = replace(request, clock=replace(request.clock, progress=None))
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                group = waiting.pop()
                running[_Worker(pickle.dumps((quiet, group)), events)] = group
            request.clock.report(f"working on {len(running)} explorations, {len(waiting)} more to come")
            try:
                event = events.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if not isinstance(event, _Worker):
                answered.update([event.name] if isinstance(event, Result) else [])
                listener(event)
                continue
            event.dismiss()
            reason = f"its process ended with status {event.process.wait()} and no answer; try --jobs 1"
            for statement in running.pop(event):
                if statement.name not in answered:
                    listener(unknown(statement, Declined(statement.name, reason)))
    finally:
        for worker in running:
            worker.dismiss()
        with suppress(subprocess.TimeoutExpired):
            for worker in running:
                worker.process.wait(_CLEAN_UP_SECONDS)


def work() -> None:
    def stop_with_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        _thread.interrupt_main()

    def send(event: Event) -> None:
        sys.stdout.buffer.write(pickle.dumps(event))
        sys.stdout.buffer.flush()

    signal.signal(signal.SIGINT, signal.default_int_handler)
    status = 1
    with suppress(KeyboardInterrupt, EOFError, OSError, MemoryError, pickle.UnpicklingError):
        request, properties = pickle.load(sys.stdin.buffer)
        threading.Thread(target=stop_with_input, daemon=True).start()
        decide(request, [properties], send)
        status = 0
    os._exit(status)
