"""Runs independent verification jobs in several processes."""

import multiprocessing
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from copy import copy
from multiprocessing.connection import Connection, wait

from dcds2smv.api.results import PropertyResult
from dcds2smv.api.verification import Job, unknown, verify
from dcds2smv.translator.language.source import Diagnostic
from dcds2smv.translator.limits import Clock


def verify_in_parallel(jobs: Sequence[Job], workers: int, clock: Clock) -> Iterator[PropertyResult | Diagnostic]:
    quiet = copy(clock)
    quiet.progress = None
    waiting, answered = list(reversed(jobs)), set[str]()
    running: dict[Connection, Job] = {}
    with ExitStack() as cleanup:
        while waiting or running:
            while waiting and len(running) < workers:
                receiver, sender = multiprocessing.Pipe(duplex=False)
                running[receiver] = job = waiting.pop()
                process = multiprocessing.Process(target=_work, args=(job, quiet, sender))
                process.start()
                sender.close()
                cleanup.callback(process.join)
                cleanup.callback(process.terminate)
            clock.report(f"working on {len(running)} explorations, {len(waiting)} more to come")
            ready = wait(list(running))
            for receiver in [each for each in running if each in ready]:
                try:
                    event = receiver.recv()
                except (EOFError, OSError):
                    receiver.close()
                    yield from _unanswered(running.pop(receiver), answered)
                else:
                    answered.update([event.name] if isinstance(event, PropertyResult) else [])
                    yield event


def _unanswered(job: Job, answered: set[str]) -> Iterator[PropertyResult]:
    for statement, checkers in zip(job.reduced.properties, job.checkers, strict=True):
        if statement.name not in answered:
            yield unknown(statement, checkers[0].name, "its process died, perhaps for lack of memory; try --jobs 1")


def _work(job: Job, clock: Clock, results: Connection) -> None:
    # The parent decides when to stop. Leaving by an exception then removes checkers and their files.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with results, closing(verify(job, clock)) as events, suppress(MemoryError):
        for event in events:
            results.send(event)
