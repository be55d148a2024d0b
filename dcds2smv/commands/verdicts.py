"""Prints verdicts in the order of the file, unless that would hold one back for long."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

import click

from dcds2smv.api.results import PropertyResult
from dcds2smv.commands import console
from dcds2smv.reports.text import result_text

_PATIENCE_SECONDS = 3.0


class VerdictPrinter:
    """A printer for the results with these names. Each waits a moment at most for those before it."""

    def __init__(self, names: Sequence[str], progress: console.Progress) -> None:
        self._unprinted, self._progress = list(names), progress
        self._timer: threading.Timer | None = None
        self.known: dict[str, PropertyResult] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()

    def add(self, result: PropertyResult) -> None:
        with self._progress.cleared():
            self.known[result.name] = result
            while self._unprinted and self._unprinted[0] in self.known:
                self._print(self._unprinted[0])
            if not self._timer and result.name in self._unprinted:
                self._timer = threading.Timer(_PATIENCE_SECONDS, self._print_all_known)
                self._timer.daemon = True
                self._timer.start()

    def _print_all_known(self) -> None:
        # A closed pipe is the main thread's to report.
        with self._progress.cleared(), suppress(OSError):
            self._timer = None
            for name in [each for each in self._unprinted if each in self.known]:
                self._print(name)

    def _print(self, name: str) -> None:
        self._unprinted.remove(name)
        click.echo(result_text(self.known[name], console.style))
