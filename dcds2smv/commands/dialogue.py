"""The simulator's questions and answers."""

import io
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

import click

from dcds2smv.commands import console
from dcds2smv.commands.replies import NotUnderstood, no_rule_allows, read_move, read_value
from dcds2smv.reports.text import fact_lines, net_state_lines, step_lines, witness_lines
from dcds2smv.reports.violations import violation_lines
from dcds2smv.translator.errors import LimitError
from dcds2smv.translator.language.decoding import normalize
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.limits import Clock
from dcds2smv.translator.nets.legend import NetSpec, NetStep
from dcds2smv.translator.semantics.database import Value, reading_order, show_value
from dcds2smv.translator.semantics.interpreter import GroundCall, Move, Refused, check_answers
from dcds2smv.translator.semantics.outcomes import Answers
from dcds2smv.translator.simulation.offers import Offer
from dcds2smv.translator.simulation.session import QUICK_TRIES, Simulation
from dcds2smv.translator.simulation.sources import Source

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
A ? in the list is an input: give it as an argument, or wait to be asked. A fresh one gets a new value.
An input or an answer is any constant ('open'), a value of this run (#2), or new. Enter takes the one in brackets.
Where the spec compares numbers, it may also be any number: 12, -3 or 0.5."""


class _Cancelled(Exception):
    pass


class Dialogue:
    """An interactive simulation. `to_stderr` leaves standard output free for JSON."""

    def __init__(self, simulation: Simulation, *, to_stderr: bool) -> None:
        self._simulation = simulation
        self._to_stderr = to_stderr
        self._took_a_step = False
        self._errors: list[Exception] = []

    def exit_status(self) -> int:
        """Returns 2, or 3 for a limit, if the replies came from a script and every step in it was refused."""
        if self._took_a_step or not self._errors or sys.stdin.isatty():
            return 0
        return 3 if all(isinstance(error, LimitError) for error in self._errors) else 2

    def run(self) -> None:
        if isinstance(sys.stdin, io.TextIOWrapper):
            sys.stdin.reconfigure(errors="replace")
        self._say("Type an action or its number, or one of: undo, show, run, help, quit.")
        offers = self._timed(self._show_state)
        with suppress(EOFError):
            while True:
                try:
                    if self._obey(self._ask("> "), offers):
                        offers = []
                        offers = self._timed(self._show_state)
                except _Cancelled:
                    self._say("The step is not taken.")
                except (NotUnderstood, Refused, LimitError) as error:
                    self._complain(error)

    def _timed(self, work: Callable[[], _Result]) -> _Result:
        """Runs the work under the whole timeout, since the time that the user takes to think does not count."""
        return Clock(self._simulation.limits.timeout).run(work)

    def _obey(self, reply: str, offers: Sequence[Offer]) -> bool:
        """Carries out a reply, and returns whether to show the state again."""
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
            move = self._ask_inputs(self._timed(partial(read_move, reply, simulation.spec, simulation.menu(), offers)))
            self._timed(partial(simulation.take, move, self._ask_answers(move)))
            self._took_a_step = True
            self._say(*step_lines(simulation.length, simulation.last_step(), console.style))
            return True
        return False

    def _show_state(self) -> list[Offer]:
        state, offers = self._simulation.state, self._simulation.menu().offers()
        self._say("")
        if isinstance(self._simulation.spec, NetSpec) and isinstance(step := self._simulation.last_step(), NetStep):
            self._section("Net:", net_state_lines(step))
        else:
            self._section("Database:", list(fact_lines(self._simulation.last_step().facts)) or ["(empty)"])
        history = sorted(state.history, key=lambda pair: (pair[0].service, reading_order(pair[0].arguments)))
        self._section("Call history:", _first([f"{call} = {show_value(answer)}" for call, answer in history]))
        for line in violation_lines(self._simulation.violations(), console.style):
            self._say(line)
        self._section("Actions:", _first([f"{number}) {offer}" for number, offer in enumerate(offers, 1)]))
        if self._simulation.is_known_stuck():
            why = "constraints refuse every outcome of these actions" if offers else "no rule allows any action"
            what = "an intended end" if self._simulation.is_final() else "a deadlock"
            self._say(console.style(f"This is {what}: {why}.", "note"))
        return offers

    def _ask_inputs(self, offer: Offer) -> Move:
        spec, menu = self._simulation.spec, self._simulation.menu()
        action, offer = spec.actions[offer.action], menu.with_fresh(offer)

        def check(so_far: Offer, position: int, value: Value) -> None:
            menu.check(chosen := so_far.given(position, value))
            if not self._timed(partial(menu.allows, chosen)):
                raise no_rule_allows(str(chosen), spec, action)

        while (position := menu.next_open(offer)) is not None:
            listed = self._timed(partial(menu.listed, offer, position)) or []
            value = listed[0] if listed else None
            if value is None or len(listed) > 1:
                step = self._quickly(partial(self._simulation.accepted_step, offer, QUICK_TRIES))
                default = (step[0] if step else self._timed(partial(next, menu.moves(offer)))).arguments[position]
                name, new = action.parameters[position], menu.new_value(offer)
                numeric = any(each.numeric for each in action.inputs if each.name == name)
                kinds = self._kinds((action.name, position), listed, numeric=numeric)
                value = self._ask_value(name, kinds, listed, default, new, partial(check, offer, position))
            offer = offer.given(position, value)
        return offer.move()

    def _ask_answers(self, move: Move) -> Answers:
        spec, outcomes = self._simulation.spec, self._timed(partial(self._simulation.outcomes, move))

        def check(call: GroundCall, value: Value) -> None:
            check_answers(spec, self._simulation.state, {**answers, call: value}, move.arguments)

        answers = outcomes.forced()
        suggested: Answers | None = None
        for call in outcomes.calls:
            if call not in answers:
                if suggested is None or not answers.items() <= suggested.items():
                    suggested = self._quickly(partial(outcomes.accepted, answers, QUICK_TRIES))
                default = suggested[call] if suggested else outcomes.choices(call, answers)[0]
                service, new = spec.services[call.service], outcomes.new_value(answers)
                kinds = self._kinds(service.name, listed := service.range or (), numeric=service.numeric)
                answers[call] = self._ask_value(str(call), kinds, listed, default, new, partial(check, call))
        return answers

    def _kinds(self, source: Source, listed: Sequence[Value], *, numeric: bool) -> str:
        """Returns what the prompt says may be typed."""
        if listed or numeric:
            return ", ".join(_first(list(map(show_value, listed)))) or "a number"
        return ("a number, " if source in self._simulation.ordered else "") + "a constant, #n or new"

    def _quickly(self, suggest: Callable[[], _Result | None]) -> _Result | None:
        try:
            return self._timed(suggest)
        except LimitError:
            return None

    def _ask_value(
        self, name: str, kinds: str, listed: Sequence[Value], default: Value, new: int, check: Callable[[Value], None]
    ) -> Value:
        """Asks for a value until `check`, which raises `Refused`, accepts one."""
        while reply := self._ask(f"{name} = ({kinds}) [{'new' if default == new else show_value(default)}] "):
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
                spec, present = self._simulation.spec, self._simulation.state.values()
                value = new if reply == "new" else read_value(reply, spec, new, present, may_be_new=not listed)
                check(value)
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
        self._errors.append(error)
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
