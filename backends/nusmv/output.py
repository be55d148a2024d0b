"""Reads the verdicts and traces in whatever a NuSMV or nuXmv session printed."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from dcds2smv.backends.nusmv.history import History, Trace
from dcds2smv.backends.nusmv.xml_trace import XmlReader
from dcds2smv.translator.errors import UsageError

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_TERMINAL_CODE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
# Under `-v 1 2>&1`, the log of 2.5.4 breaks in after a value or a formula, before their line has ended.
_LOG = r".*+\n?(?:(?!-[->] | ++is | ++\w++ = \S).*+\n)*+"
_LOG_AFTER_VALUE = re.compile(rf"(?m)^(  \w++ = (?:TRUE|FALSE|(?:s|0ud)?[0-9_]++))[A-Za-z]\S*+ {_LOG}")
_LOG_AFTER_FORMULA = re.compile(rf"(?m)^(-- specification .*?)(?:evaluating |searching \(counter|size of res){_LOG}")
_PROMPTS = re.compile(r"(?:(?:NuSMV|nuXmv)\s>\s*+)++")
_FORMULA = re.compile(r"--\s(?:(?:(LTL|CTL|PSL)\s)?specification|(invariant))\s")
_KIND = re.compile(r'(?:Trace Description:\s|<counter-example[^>]{0,200}desc=")(LTL|CTL|BMC)\sCounterexample')
_BOUND = re.compile(r"--\sno\s(?:proof\sor\s)?counterexample\sfound\swith\sbound\s([0-9]{1,9})\b")
_VERDICT = re.compile(r"(?:^|\s)is\s(true|false|unknown)$")
_STEP = re.compile(r"->\s(State|Input):\s([0-9]{1,9})\.([0-9]{1,9})\s<-")
_ASSIGNMENT = re.compile(r"([A-Za-z_][^\s=]*+)\s=\s(\S++)")
_TABLE = re.compile(r"Name\t|Step\s++S[0-9]+\b|Steps\\Vars")
# What NuSMV may print right after a trace. Some of it goes on with assignments that belong to no trace.
_OTHER_OUTPUT = ("-- ", "***", "####", "<!--", "<?xml", "Current state is", "The current state", "-> State ")
_XML_START, _XML_END = "<counter-example", "</counter-example>"
_HEADINGS = ("-> State", "-> Input", "-- Loop starts here", "-- as demonstrated by", "-- specification ", _XML_START)


@dataclass(frozen=True)
class Section:
    """A verdict with its trace, if any; a trace alone, such as a simulation; or a bounded search that found nothing.

    `bound` is how far that search went. `kind` is CTL, LTL, BMC, PSL or invariant, where the output tells.
    """

    formula: str | None
    holds: bool | None
    trace: Trace | None
    bound: int | None = None
    kind: str | None = field(default=None, compare=False)


def parse_output(text: str) -> list[Section]:
    """The sections in the order printed. Raises UsageError for a trace that cannot be read with certainty."""
    text = re.sub("\r\r?\n|\r", "\n", text.lstrip("\ufeff"))
    text = _TERMINAL_CODE.sub("", text).replace("\N{NO-BREAK SPACE}", " ")
    text = _LOG_AFTER_FORMULA.sub(r"\1", _LOG_AFTER_VALUE.sub(r"\1\n", text))
    reader = _Reader()
    try:
        return reader.read(text)
    except UsageError as error:
        raise UsageError(f"line {reader.line_number}: {error}") from None


@dataclass
class _Entry:
    """A section under construction."""

    formula: str | None = None
    holds: bool | None = None
    history: History | None = None
    bound: int | None = None
    kind: str | None = None

    def section(self) -> Section:
        return Section(self.formula, self.holds, self.history.trace() if self.history else None, self.bound, self.kind)

    def describe(self, heading: str) -> None:
        if (kind := _KIND.match(heading)) and self.kind in (None, "LTL"):
            self.kind = kind[1]

    def is_settled_by(self, following: "_Entry") -> bool:
        """Whether this is a bounded search, and the verdict after it is what its next bound gave."""
        if self.bound is None or following.holds is None:
            return False
        return not following.history or (following.kind != "CTL" and following.history.length == self.bound + 2)


@dataclass
class _Printout:
    """One printing of a trace as text. A second `simulate` prints only the end of a trace that began earlier."""

    number: int
    entry: _Entry
    history: History
    index: int
    known: int  # states that were printed before
    in_input: bool = False
    loop_starts: list[int] = field(default_factory=list)
    listed: list[int] = field(default_factory=list)  # variables printed, for each state
    repeats_values: bool = False
    stray_line: int | None = None

    def begin_state(self, index: int, starts_loop: bool) -> None:
        if self.listed and index != self.index + 1:
            raise UsageError(
                f"a gap in the trace: state {self.number}.{index + 1} follows {self.number}.{self.index + 1}"
            )
        self.index, self.in_input = index, False
        self.history.length = max(self.history.length, index + 1)
        self.listed.append(0)
        if starts_loop:
            self.loop_starts.append(index)

    def assign(self, name: str, value: str) -> None:
        if self.in_input:
            return
        self.listed[-1] += 1
        if self.index < self.known:
            if self.history.value(name, self.index) != value:
                raise UsageError(f"state {self.number}.{self.index + 1} differs from what was printed for it before")
        elif not self.history.assign(name, value) and len(self.listed) > 1:
            self.repeats_values = True

    def has_ended_before(self, name: str) -> bool:
        """Whether an assignment such as `Swaps = 0` is a log's. The first state has named all that a trace assigns."""
        return bool(self.stray_line) and self.index > 0 and not self.in_input and name not in self.history.changes

    def finish(self) -> None:
        if self.history.length == self.known:
            return
        if not self.listed[0] and not self.known:
            raise UsageError("the trace is cut off: its first state has no values")
        # Only the format with whole states prints a value that did not change.
        if self.repeats_values and min(self.listed) < self.listed[0]:
            raise UsageError("the trace is cut off: it prints whole states, but one of them lacks variables")
        self.history.loop_starts = self.loop_starts
        # A continued trace is checked once, at the end: each check takes time for every variable.
        if not self.known:
            self.history.check_loop()


class _Reader:
    def __init__(self) -> None:
        self.line_number = 0
        self._entries: list[_Entry] = []
        self._by_number: dict[int, _Entry] = {}
        self._formula: list[str] | None = None  # the lines so far of one that awaits its verdict
        self._kind: str | None = None  # of that formula
        self._verdict: _Entry | None = None  # the one that a trace would now belong to
        self._announced: _Entry | None = None  # the one whose trace must come next
        self._printout: _Printout | None = None
        self._loop_marked = False

    def read(self, text: str) -> list[Section]:
        position = 0
        while (start := text.find(_XML_START, position)) >= 0:
            self._read_lines(text, position, start)
            self._finish_printout()
            if (end := text.find(_XML_END, start)) < 0:
                raise UsageError(f"the XML trace is cut off: {_XML_END} is missing")
            position = end + len(_XML_END)
            entry, document = self._take_entry(), text[start:position]
            entry.history = XmlReader().read(document)
            entry.describe(document)
            self.line_number += text.count("\n", start, position)
        self._read_lines(text, position, len(text))
        self._expect_nothing()
        pairs = pairwise([*self._entries, _Entry()])
        return [entry.section() for entry, following in pairs if not entry.is_settled_by(following)]

    def _read_lines(self, text: str, start: int, end: int) -> None:
        for match in _LINE.finditer(text, start, end):
            # The rest of the line on which an XML document ends is not a new line.
            self.line_number += match.start() == 0 or text[match.start() - 1] == "\n"
            line = match[0].strip()
            if prompts := _PROMPTS.match(line):
                self._expect_nothing()
                line = line[prompts.end() :]
            if line.startswith("--"):
                line = " ".join(line.split())  # From -v 5 on, 2.5.4 indents each piece of a line.
            if line:
                if match.end() == len(text) and text[-1] != "\n" and self._seems_unfinished(line):
                    raise UsageError("the text seems cut off in mid-line; if it is complete, end it with a line break")
                self._read_line(line)
        self.line_number += end < len(text) and (end == 0 or text[end - 1] == "\n")

    def _read_line(self, line: str) -> None:
        if self._formula is not None:
            if line.startswith(("-- ", "-> State")):
                self._expect_nothing()
            self._read_formula(self._formula, line)
        elif assignment := _ASSIGNMENT.fullmatch(line):
            if (
                self._printout
                and not self._printout.has_ended_before(assignment[1])
                and (printout := self._uninterrupted())
            ):
                printout.assign(assignment[1], assignment[2])
        elif step := _STEP.fullmatch(line):
            self._read_step(step[1], int(step[2]), int(step[3]) - 1)
        elif line.startswith("-- Loop starts here"):
            self._loop_marked = True
        elif opening := _FORMULA.match(line):
            self._expect_nothing()
            self._kind = opening[1] or opening[2]
            self._read_formula([], line[opening.end() :])
        elif bound := _BOUND.match(line):
            self._expect_nothing()
            self._read_bound(int(bound[1]))
        elif line.startswith("-- cannot prove the invariant"):
            # The trace of a failed induction is no run of the model, so its entry is never listed.
            self._expect_nothing()
            self._verdict = _Entry(formula="")
        elif line.startswith("-- as demonstrated by"):
            verdict = self._verdict
            self._expect_nothing()
            self._announced = verdict or _Entry()
        elif line.startswith(("Trace Description:", "Trace Type:")):
            self._finish_printout()
            self._announced = self._announced or _Entry()
            self._announced.describe(line)
        elif _TABLE.match(line):
            raise UsageError("this trace is a table, which cannot be read; print it with `show_traces -p 1`")
        elif line.startswith(_OTHER_OUTPUT):
            self._finish_printout()
        elif line.startswith(("-> State", "-> Input")):
            raise UsageError("the trace is cut off or damaged in the heading of a state")
        elif self._printout:
            self._printout.stray_line = self._printout.stray_line or self.line_number
            # Standard error can land in the middle of a line of standard output.
            if " = " in line and line.partition(" = ")[0] in self._printout.history.changes:
                self._uninterrupted()

    def _read_bound(self, bound: int) -> None:
        last = self._entries[-1] if self._entries else None
        if last and last.bound == bound - 1:
            last.bound = bound
        else:
            self._entries.append(_Entry(bound=bound))

    def _read_formula(self, lines: list[str], line: str) -> None:
        verdict = _VERDICT.search(line)
        lines.append(line[: verdict.start()] if verdict else line)
        self._formula = None if verdict else lines
        if verdict and verdict[1] != "unknown":
            self._verdict = _Entry(" ".join(" ".join(lines).split()), verdict[1] == "true", kind=self._kind)
            self._entries.append(self._verdict)

    def _read_step(self, kind: str, number: int, index: int) -> None:
        printout = self._printout
        if printout and (number != printout.number or index == 0) and not printout.in_input:
            # Traces may have been pasted one after the other without their headings.
            loop_marked, self._loop_marked = self._loop_marked, False
            self._finish_printout()
            self._loop_marked = loop_marked
        printout = self._printout = self._uninterrupted() or self._begin_printout(number, index)
        if number != printout.number:
            raise UsageError(f"trace {printout.number} is cut off before its last state")
        if kind == "Input":
            printout.in_input = True
        else:
            printout.begin_state(index, self._loop_marked)
            self._loop_marked = False

    def _begin_printout(self, number: int, index: int) -> _Printout:
        if index == 0:
            entry = self._by_number[number] = self._take_entry()
            entry.history = History()
            return _Printout(number, entry, entry.history, index, known=0)
        earlier = self._by_number.get(number)
        announced, self._announced = self._announced, None
        # Without a heading, this is a trace that lost its middle, and not a new printing of its end.
        if earlier and earlier.history and announced and announced.formula is None:
            history = earlier.history
            if 0 < index <= history.length:
                return _Printout(number, earlier, history, index, known=history.length)
        raise UsageError(
            f"the trace starts at state {number}.{index + 1}, not at {number}.1; "
            f"`show_traces {number}` prints all of it"
        )

    def _take_entry(self) -> _Entry:
        entry = self._announced or _Entry()
        self._announced = self._verdict = None
        if entry.formula is None:
            self._entries.append(entry)
        return entry

    def _uninterrupted(self) -> _Printout | None:
        if self._printout and self._printout.stray_line:
            raise UsageError(
                f"the trace is interrupted by other text on line {self._printout.stray_line}; "
                "save NuSMV's standard output alone, without 2>&1"
            )
        return self._printout

    def _finish_printout(self) -> None:
        printout, self._printout = self._printout, None
        if self._loop_marked or (printout and printout.in_input):
            raise UsageError("the trace is cut off before its last state")
        if printout:
            if 0 < printout.known < printout.history.length and printout.entry.formula is not None:
                raise UsageError(f"trace {printout.number} goes on after the end of its counterexample")
            printout.finish()

    def _expect_nothing(self) -> None:
        """Requires all that came before to be complete."""
        self._finish_printout()
        if self._formula is not None:
            raise UsageError("the output is cut off: a formula has no verdict")
        if self._announced:
            raise UsageError("the trace is cut off before its first state")
        self._verdict = None

    def _seems_unfinished(self, line: str) -> bool:
        """Whether a last line without its line break may be cut: `s1` may be what is left of `s12`."""
        if any(heading.startswith(line) and heading != line for heading in _HEADINGS):
            return True
        printout = self._printout
        if not printout or printout.stray_line:
            return False
        history = printout.history
        if not (assignment := _ASSIGNMENT.fullmatch(line)):
            if printout.index == 0 and line.isidentifier():
                return True
            return line.endswith("=") or any(name.startswith(line) for name in history.changes)
        name, value = assignment.groups()
        constant = printout.index > 0 and history.changes.get(name) == ([0], [value])
        # In a lasso, a damaged value shows when the loop is checked.
        return not (value in ("TRUE", "FALSE") or constant or printout.loop_starts)
