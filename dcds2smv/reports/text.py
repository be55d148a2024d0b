"""Results as text for a terminal."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import nsmallest
from itertools import groupby
from typing import TypeAlias

from dcds2smv.engines.protocol import ScopeVerdict
from dcds2smv.reports.net_text import assignments, firing_heading, marked_places
from dcds2smv.translator.language.source import printable
from dcds2smv.translator.language.words import counted
from dcds2smv.translator.nets.legend import NetStep
from dcds2smv.translator.semantics.database import Fact, Value, reading_order, show_applied, show_value
from dcds2smv.translator.witness.runs import Step, Witness
from dcds2smv.verification.results import Result

# Given a text and its role, returns the text to print.
Style: TypeAlias = Callable[[str, str], str]

_ROWS_SHOWN = 30
# Of a longer table that a run never changes, it shows only rows that mention its values, and no more than this.
_FIXED_ROWS_SHOWN = 6
_WIDTH = 90
_LONGEST_NOTE = 300


def plain(text: str, role: str) -> str:
    return text


def result_text(result: Result, style: Style = plain) -> str:
    detail = style(f"({', '.join(filter(None, [result.logic, result.backend, *result.confirmed_by]))})", "detail")
    lines = [f"{style(f'{result.verdict:7}', result.verdict)} {result.name}  {detail}"]
    lines += [f"  {line}" for line in reason_lines(result)]
    lines += [f"  {style(printable(note), 'note')}" for note in result.notes]
    lines += [f"  {line}" for line in grounds_lines(result)]
    if run := result.witness or result.outline:
        title = "example" if result.verdict == "holds" else "counterexample"
        lines += [*witness_lines(run, title, style), ""]
    return "\n".join(lines)


def reason_lines(result: Result) -> list[str]:
    """Splits the reason for an `unknown`, so that the sentence on its scope has a line of its own."""
    reason = printable(result.reason or "")
    known, stop, rest = reason.partition(". ")
    return [f"{known}.", rest] if result.scope and stop else [reason] if reason else []


def grounds_lines(result: Result) -> Iterator[str]:
    """Yields the scope or the proof that a verdict rests on, or where the search for a proof got stuck."""
    if result.scope and result.verdict != "unknown":
        yield scope_note(result.scope)
    if result.proof:
        yield proof_note(result)
        yield from (f"  {printable(clause)}" for clause in result.proof.invariant)
    if result.unproved_step:
        yield "This step breaks the proof, but its database may be unreachable:"
        for number, step in enumerate(result.unproved_step.steps):
            yield from (line[2:] for line in step_lines(number, step, first="some database"))
        yield "If no run gets there, say why in a further property AG ..., which serves as a hint."


def proof_note(result: Result) -> str:
    what = "proved" if result.verdict == "holds" else "its negation is proved"
    how = ", by induction together with:" if result.invariant else ", by induction"
    return f"{what} for tables of any size{how}"


def scope_note(scope: ScopeVerdict) -> str:
    return f"this is the verdict with {printable(scope.extent)}: the scope leaves steps out"


def summary_text(results: Sequence[Result]) -> str:
    counts = Counter[str](result.verdict for result in results)
    words = {"holds": ("holds", "hold"), "fails": ("fails", "fail"), "unknown": ("is unknown", "are unknown")}
    parts = [f"{counts[verdict]} {forms[counts[verdict] > 1]}" for verdict, forms in words.items() if verdict in counts]
    return ", ".join(parts) + "." if parts else "The spec has no property to check."


def witness_lines(witness: Witness, title: str, style: Style = plain) -> Iterator[str]:
    caveat = "" if witness.shortest else " (there may be a shorter one)"
    yield f"  {title}, {counted(len(witness.steps) - 1, 'step')}{caveat}:"
    for number, step in enumerate(witness.steps):
        yield from step_lines(number, step, style, start=None if number else list(initial_lines(witness)))
        if number == witness.loop:
            yield "       " + style("the loop starts here", "note")
    if ending := ending_text(witness):
        yield "  " + style(ending, "note")


def ending_text(witness: Witness) -> str | None:
    if witness.stuck:
        what = "no transition can fire" if isinstance(witness.steps[0], NetStep) else "no action can run"
        return f"The run is stuck here: {what}."
    if witness.loop is None:
        return None
    last = len(witness.steps) - 1
    if witness.drifting:
        how = f", apart from {' and '.join(witness.drifting)}, which cannot affect the property"
    else:
        how = "" if witness.steps[last].facts == witness.steps[witness.loop].facts else ", with values renamed"
    if witness.up_to_order:
        how = " up to order only: other numbers stand as the earlier ones did" + (how if witness.drifting else "")
    return f"Step {last} is back at step {witness.loop}{how}, so the run can go round for ever."


def initial_lines(witness: Witness) -> Iterator[str]:
    """Yields the first database, with each long table that the run never changes cut down to the rows in play."""
    steps = witness.steps
    changes = [fact for step in steps for fact in (*step.added, *step.removed)]
    changing = {fact.relation for fact in changes}
    in_play: set[Value] = {value for fact in changes for value in fact.row}
    for step in steps:
        in_play.update(step.arguments, (call.result for call in step.calls), (value for _, value in step.bindings))
    for relation, table in steps[0].facts.tables.items():
        if relation in changing or len(table.facts) <= _FIXED_ROWS_SHOWN:
            yield from fact_lines(table.facts)
            continue
        # The rows that a step has looked up are likely to be those with the fewest other values.
        mentioned = (fact for fact in table.facts if not in_play.isdisjoint(fact.row))
        shown = nsmallest(_FIXED_ROWS_SHOWN, mentioned, key=lambda fact: len(set(fact.row) - in_play))
        yield from fact_lines(sorted(shown, key=lambda fact: reading_order(fact.row)))
        rest = counted(len(table.facts) - len(shown), "more row" if shown else "row")
        yield f"{'... and ' if shown else ''}{rest} of {relation}, which this run never changes; --json has them all"


def step_lines(
    number: int, step: Step, style: Style = plain, first: str = "initial database", start: Sequence[str] | None = None
) -> Iterator[str]:
    """Yields a step. A first step has the heading `first`, and shows `start` or else its whole database."""
    heading = show_applied(step.action, step.arguments) if step.action else first
    if isinstance(step, NetStep):
        heading = firing_heading(step)
    yield f"  {number:3}  {style(heading, 'action')}"
    if isinstance(step, NetStep):
        lines = [*marking_lines(step), *(style(line, "added") for line in _wrapped("", assignments(step)))]
    elif step.action:
        lines = list(_wrapped("", map(str, step.calls)))
        lines += [style(line, "removed") for line in fact_lines(step.removed, "- ")]
        lines += [style(line, "added") for line in fact_lines(step.added, "+ ")]
        lines += [] if step.removed or step.added else ["(no change)"]
    else:
        lines = list(start or fact_lines(step.facts)) or ["(empty)"]
    if step.bindings:
        lines.append(style("take " + ", ".join(f"{x} = {show_value(value)}" for x, value in step.bindings), "note"))
    for note in step.notes:
        lines.append(style(f"here {shortened(note)}", "note"))
    yield from (f"       {line}" for line in lines)


def marking_lines(step: NetStep) -> Iterator[str]:
    return _wrapped("marked: ", marked_places(step) or ["no place"])


def net_state_lines(step: NetStep) -> list[str]:
    return [*marking_lines(step), *_wrapped("", assignments(step, everything=True))]


def sentence(text: str) -> str:
    """Ends the text with a full stop, unless it has one or ends in a statement that is there to be copied."""
    return text if text.endswith((".", ";", "?", "!")) else f"{text}."


def shortened(note: str) -> str:
    return note if len(note) <= _LONGEST_NOTE else f"{note[: _LONGEST_NOTE - 50]} ... {note[-40:]}"


def fact_lines(facts: Iterable[Fact], prefix: str = "") -> Iterator[str]:
    """Wraps sorted facts into lines, and starts a new line for each relation."""
    for relation, group in groupby(facts, key=lambda fact: fact.relation):
        rows = list(group)
        yield from _wrapped(prefix, map(str, rows[:_ROWS_SHOWN]))
        if len(rows) > _ROWS_SHOWN:
            yield f"{prefix}... and {len(rows) - _ROWS_SHOWN:,} more rows of {relation}; --json has them all"


def _wrapped(prefix: str, items: Iterable[str]) -> Iterator[str]:
    line = ""
    for item in items:
        if line and len(line) + len(item) > _WIDTH:
            yield f"{prefix}{line},"
            line = ""
        line = f"{line}, {item}" if line else item
    if line:
        yield prefix + line
