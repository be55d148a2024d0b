"""The simulator's questions and answers."""

import io
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

import click

from dcds2smv.commands import console
from dcds2smv.commands.replies import NotUnderstood, read_move, read_value
from dcds2smv.reports.breaches import breach_lines
from dcds2smv.reports.text import fact_lines, step_lines, witness_lines
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.decoding import normalize
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.semantics.database import Value, row_order, show_value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, Refused, check_answers
from dcds2smv.translator.simulation.session import QUICK_TRIES, Answers, Simulation

_Result = TypeVar("_Result")

_LISTED = 30
_LONGEST_MESSAGE = 400
_UNDO, _QUIT, _HELP = ("undo", "u"), ("quit", "q", "exit"), ("help", "h", "?")

_HELP_TEXT = """\
To take a step, type its number, its action, or the action with arguments: Pack(#1, 'home').
  undo   takes back the last step, or gives up the one being answered
  show   shows the database and the actions again
  run    shows the run so far
  quit   ends, and so does the end of the input
A service's answer is a constant ('open'), a value of this run (#2), or new. Enter takes the one in brackets."""


class _Cancelled(Exception):
    pass


class Dialogue:
    """`to_stderr` leaves standard output free for JSON."""

    def __init__(self, simulation: Simulation, *, to_stderr: bool) -> None:
        self._simulation = simulation
        self._to_stderr = to_stderr

    def run(self) -> None:
        if isinstance(sys.stdin, io.TextIOWrapper):
            sys.stdin.reconfigure(errors="replace")
        self._say("Type an action or its number, or one of: undo, show, run, help, quit.")
        moves = self._timed(self._show_state)
        with suppress(EOFError):
            while True:
                try:
                    if self._obey(self._ask("> "), moves):
                        moves = []
                        moves = self._timed(self._show_state)
                except _Cancelled:
                    self._say("The step is not taken.")
                except (NotUnderstood, Refused, LimitError) as error:
                    self._complain(error)

    def _timed(self, work: Callable[[], _Result]) -> _Result:
        """The time that someone takes to think is not the tool's, so each piece of work has the whole timeout."""
        return Clock(self._simulation.limits.timeout).run(work)

    def _obey(self, reply: str, moves: Sequence[Move]) -> bool:
        """Returns whether to show the state again."""
        simulation = self._simulation
        # An action may be named like a command, and then has its brackets or its number.
        if reply in _QUIT:
            raise EOFError
        if reply in _UNDO:
            undone = simulation.undo()
            self._say(f"Back at step {simulation.length}." if undone else "There is no step to undo.")
            return undone
        if reply in _HELP:
            self._say(_HELP_TEXT)
        elif reply in ("run", "r"):
            self._say(
                *witness_lines(simulation.witness(stuck=self._timed(simulation.is_known_stuck)), "run", console.style)
            )
        elif reply in ("show", "s"):
            return True
        elif reply:
            move = read_move(reply, simulation.spec, moves, simulation.new_value({}))
            self._timed(partial(simulation.take, move, self._ask_answers(move)))
            self._say(*step_lines(simulation.length, simulation.last_step(), console.style))
            return True
        return False

    def _show_state(self) -> list[Move]:
        state, moves = self._simulation.state, self._simulation.moves()
        self._say("")
        self._section("Database:", list(fact_lines(state.database)) or ["(empty)"])
        history = sorted(state.history, key=lambda pair: (pair[0].service, row_order(pair[0].arguments)))
        self._section("Call history:", _first([f"{call} = {show_value(answer)}" for call, answer in history]))
        for line in breach_lines(self._simulation.breaches(), console.style):
            self._say(line)
        self._section("Actions:", _first([f"{number}) {move}" for number, move in enumerate(moves, 1)]))
        if self._simulation.is_known_stuck():
            why = "constraints refuse every outcome of these actions" if moves else "no rule allows any action"
            self._say(console.style(f"This is a deadlock: {why}.", "note"))
        return moves

    def _ask_answers(self, move: Move) -> Answers:
        calls = self._timed(partial(self._simulation.calls, move))
        answers = self._simulation.forced_answers(calls)
        suggested: Answers | None = None
        for call in calls:
            if call not in answers:
                if suggested is None or not answers.items() <= suggested.items():
                    suggested = self._suggestion(move, answers)
                default = suggested[call] if suggested else self._simulation.choices(call, answers)[0]
                answers[call] = self._ask_answer(call, answers, default)
        return answers

    def _suggestion(self, move: Move, answers: Answers) -> Answers | None:
        try:
            return self._timed(partial(self._simulation.accepted_answers, move, answers, QUICK_TRIES))
        except LimitError:
            return None

    def _ask_answer(self, call: GroundCall, answers: Answers, default: Value) -> Value:
        spec, new = self._simulation.spec, self._simulation.new_value(answers)
        listed = spec.services[call.service].range or ()
        offer = ", ".join(_first(list(map(show_value, listed)))) or "a constant, #n or new"
        while reply := self._ask(f"{call} = ({offer}) [{'new' if default == new else show_value(default)}] "):
            if reply in listed:
                return reply
            if reply in _QUIT:
                raise EOFError
            if reply in _UNDO:
                raise _Cancelled
            if reply in _HELP:
                self._say(_HELP_TEXT)
                continue
            try:
                value = new if reply == "new" else read_value(reply, spec, new)
                check_answers(spec, self._simulation.state, {call: value})
            except (NotUnderstood, Refused) as error:
                self._complain(error)
            else:
                return value
        return default

    def _ask(self, prompt: str) -> str:
        click.echo(prompt, nl=False, err=self._to_stderr)
        line = sys.stdin.readline() if sys.stdin else ""
        reply = normalize(line).strip()
        # A terminal has echoed the reply. Piped input needs it too, or the transcript makes no sense.
        if not (line and sys.stdin.isatty()):
            self._say(printable(reply))
        if not line:
            raise EOFError
        return reply

    def _complain(self, error: Exception) -> None:
        message = printable(str(error))
        short = message if len(message) <= _LONGEST_MESSAGE else f"{message[:200]} ... {message[-150:]}"
        self._say(console.style("Sorry: " if isinstance(error, NotUnderstood) else "Refused: ", "fails") + short)

    def _section(self, title: str, lines: Iterable[str]) -> None:
        if indented := [f"  {line}" for line in lines]:
            self._say(title, *indented)

    def _say(self, *lines: str) -> None:
        click.echo("\n".join(lines), err=self._to_stderr)


def _first(items: list[str]) -> list[str]:
    return items if len(items) <= _LISTED else [*items[:_LISTED], f"... and {len(items) - _LISTED:,} more"]
