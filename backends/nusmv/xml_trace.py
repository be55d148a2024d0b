"""Reads a trace that NuSMV printed as XML."""

import re
from xml.parsers import expat

from dcds2smv.backends.nusmv.history import History
from dcds2smv.translator.errors import UsageError


class XmlReader:
    """Reads one `counter-example` element. There is no prologue, so it cannot declare entities."""

    def __init__(self) -> None:
        self._history = History()
        self._open: list[str] = []
        self._variable = ""
        self._text: list[str] = []

    def read(self, document: str) -> History:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        try:
            parser.Parse(document.encode("UTF-8", "replace"), True)
        except expat.ExpatError as error:
            raise UsageError(f"the XML trace is cut off or damaged: {expat.ErrorString(error.code)}") from error
        history = self._history
        if not history.changes:
            raise UsageError("the XML trace has no states")
        if not all(0 <= index < history.length for index in history.loop_starts):
            raise UsageError("the XML trace is cut off: its loop starts at a state that it lacks")
        history.check_loop()
        return history

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag)
        self._text.clear()
        self._variable = attributes.get("variable", "")
        if tag == "state":
            self._history.length += 1
            if (number := attributes.get("id", "")) != str(expected := self._history.length):
                problem = "does not start at state 1" if expected == 1 else "has a gap"
                raise UsageError(f"the XML trace {problem}: expected state {expected}, found {number[:20]!r}")

    def _end(self, tag: str) -> None:
        self._open.pop()
        text = "".join(self._text).strip()
        self._text.clear()
        if tag == "value" and self._open[-1:] == ["state"]:
            self._history.assign(self._variable, text)
        elif tag == "loops":
            numbers = text.replace(",", " ").split()
            if not all(re.fullmatch("[0-9]{1,9}", number) for number in numbers):
                raise UsageError("the XML trace is damaged: <loops> must list state numbers")
            self._history.loop_starts += [int(number) - 1 for number in numbers]
