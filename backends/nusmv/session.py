"""Checks the named properties of one model in one NuSMV process."""

import re
from collections.abc import Iterable, Sequence

from dcds2smv.backends.nusmv.locate import NuSMV
from dcds2smv.backends.nusmv.output import Section, parse_output
from dcds2smv.backends.process import CheckerFailure, Waiting, excerpt, output_of
from dcds2smv.backends.reaper import scratch_folder
from dcds2smv.translator.errors import UsageError

_MARKER = "dcds2smv_marker_"
_MARKER_LINE = re.compile(rf"^{_MARKER}([0-9]+) *$\n?", re.MULTILINE)

# Without the first line, NuSMV goes on after an error and ends with status 0.
# Nearly all the time goes into building the relation; the options of `go` that skip other work gain little.
_PREAMBLE = ("set on_failure_script_quits", "go")


def check_properties(nusmv: NuSMV, model: Iterable[str], names: Sequence[str]) -> Waiting[dict[str, Section]]:
    """Returns the verdict on each `NAME`d property of the model, whose text comes in pieces."""
    # NuSMV is silent about a property that it has checked already.
    names = list(dict.fromkeys(names))
    try:
        with scratch_folder() as directory:
            with (directory / "model.smv").open("w", encoding="UTF-8", newline="\n") as stream:
                stream.writelines(model)
                stream.write("\n")
            (directory / "run.cmd").write_text(_script(names), encoding="UTF-8")
            # Relative names, because NuSMV silently skips a script with a space in its path.
            command = [*nusmv.command, "-s", "-source", "run.cmd", "model.smv"]
            output = yield from output_of(command, directory, name=nusmv.description)
    except OSError as error:
        raise CheckerFailure(f"cannot write NuSMV's temporary files: {error.strerror or error}") from error
    parts = _MARKER_LINE.split(output)
    if parts[1::2] != [str(index) for index in range(len(names) + 1)]:
        said = f"its output ends: {excerpt(output)}" if output.strip() else "it printed nothing"
        raise CheckerFailure(f"{nusmv.description} did not run all its commands; {said}")
    return {name: _verdict(nusmv, name, text) for name, text in zip(names, parts[2:-1:2], strict=True)}


def _script(names: Sequence[str]) -> str:
    """Returns NuSMV's commands. It prints verdicts without their names, so markers tell them apart."""
    lines = list(_PREAMBLE)
    for index, name in enumerate(names):
        lines += [f"echo {_MARKER}{index}", f'check_property -P "{name}"']
    return "\n".join([*lines, f"echo {_MARKER}{len(names)}", "quit", ""])


def _verdict(nusmv: NuSMV, name: str, text: str) -> Section:
    try:
        sections = parse_output(text)
    except UsageError as error:
        raise CheckerFailure(f"cannot read what {nusmv.description} printed for {name}: {error}") from error
    if len(sections) != 1 or sections[0].holds is None:
        said = excerpt(text) or "nothing"
        raise CheckerFailure(f"{nusmv.description} did not give exactly one verdict for {name}; it printed: {said}")
    return sections[0]
