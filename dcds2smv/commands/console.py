"""The terminal: colour, warnings and live progress."""

import os
import shutil
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

import click

from dcds2smv.api.specs import load, select
from dcds2smv.translator.language.source import Diagnostic, printable
from dcds2smv.translator.language.syntax import Spec
from dcds2smv.translator.limits import Limits
from dcds2smv.translator.reduction.reduce import Reduced, Reduction, reduce_spec
from dcds2smv.translator.reduction.scopes import within_scope

_COLOURS = {"holds": "green", "added": "green", "fails": "red", "removed": "red", "unknown": "yellow", "note": "cyan"}
_QUIET_SECONDS, _REDRAW_SECONDS = 0.5, 0.2


def style(text: str, role: str) -> str:
    """Colours the text. click drops the codes again where the output is no terminal."""
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    bold = role in ("holds", "fails", "unknown", "action")
    return click.style(text, fg=_COLOURS.get(role), bold=bold or None, dim=role == "detail" or None)


def warn(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        click.echo(str(diagnostic), err=True)


def load_with_warnings(path: Path, limits: Limits, scope: int | None = None) -> Spec:
    spec = limits.clock().read(lambda: load(path))
    warn(spec.warnings)
    return within_scope(spec, scope)


def print_json(data: object) -> None:
    import json

    click.echo(json.dumps(data))


def show_reductions(reductions: Sequence[Reduced]) -> None:
    for reduced in reductions:
        names = ", ".join(statement.name for statement in reduced.properties) or "no property"
        click.echo("\n  ".join([f"Reduction for {names}:", *reduced.describe()]), err=True)


def show_whole_reduction(spec: Spec, properties: Iterable[str], reduction: Reduction) -> None:
    """Shows the one reduction that serves all the properties."""
    show_reductions([reduce_spec(spec, select(spec, properties), reduction)])


class Progress:
    """One line on standard error, only on a terminal, and only once the work has taken a moment.

    A thread draws it, so it keeps ticking while a checker runs. `seconds` adds up the time by the first word of
    each activity.
    """

    def __init__(self, activity: str = "starting") -> None:
        self._activity = activity
        self._started = self._since = time.monotonic()
        self._drawn = 0
        self._screen, self._done = threading.Lock(), threading.Event()
        self.seconds: dict[str, float] = {}

    def __call__(self, activity: str) -> None:
        now, phase = time.monotonic(), self._activity.split()[0].rstrip(":")
        self.seconds[phase] = self.seconds.get(phase, 0.0) + now - self._since
        self._activity, self._since = activity, now

    def __enter__(self) -> Self:
        if sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            threading.Thread(target=self._draw, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self.cleared():
            self._done.set()

    @contextmanager
    def cleared(self) -> Iterator[None]:
        """Makes way for other output."""
        with self._screen:
            if self._drawn:
                click.echo(f"\r{' ' * (self._drawn + 2)}\r", err=True, nl=False)  # 2 more, for an echoed ^C
                self._drawn = 0
            yield

    def _draw(self) -> None:
        while not self._done.wait(_REDRAW_SECONDS):
            with self._screen, suppress(OSError):
                if (elapsed := time.monotonic() - self._started) > _QUIET_SECONDS and not self._done.is_set():
                    line = printable(f"{self._activity} ({elapsed:.0f} s)")[: shutil.get_terminal_size().columns - 3]
                    click.echo("\r" + line.ljust(self._drawn), err=True, nl=False)
                    self._drawn = len(line)
