"""The entry point: picks the command, and turns every way of ending into a message and an exit status."""

import atexit
import gc
import io
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from dcds2smv import __version__
from dcds2smv.translator.errors import Error, InternalError, LimitError

COMMANDS = ("export", "check", "explain", "analyze", "explore", "simulate", "import", "examples", "install-nusmv")

_BAD_INPUT, _UNKNOWN, _INTERRUPTED, _CLOSED_PIPE = 2, 3, 130, 141


class _Commands(click.Group):
    """Imports a command only when it is asked for, and takes `dcds2smv SPEC` for `dcds2smv export SPEC`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        name = "import_net" if cmd_name == "import" else cmd_name.replace("-", "_")
        command: click.Command = getattr(import_module(f"dcds2smv.commands.{name}"), name)
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*COMMANDS, "--help", "-h", "--version"):
            if args[0].replace("-", "").isalpha() and args[0][0] != "-" and not os.path.lexists(args[0]):
                from difflib import get_close_matches

                for close in get_close_matches(args[0], COMMANDS, n=1) if not ctx.resilient_parsing else ():
                    raise click.UsageError(f"{args[0]} is neither a command nor a file; did you mean {close}?", ctx)
            args = ["export", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> object:
        # click would end with status 1 in both cases, which here means that a property fails.
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(_CLOSED_PIPE)
        except KeyboardInterrupt:
            _fail("\ninterrupted", _INTERRUPTED)
        return result


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dcds2smv", message="%(prog)s %(version)s")
def cli() -> None:
    """Verify data-centric dynamic systems.

    \b
    dcds2smv check SPEC   verifies the properties of a .dcds file, or the soundness of a .pnml net
    dcds2smv SPEC         writes it as a model for NuSMV (short for: export SPEC)

    Exit status: 0 done, 1 a property fails, 2 bad spec or usage, 3 unknown or stopped by a limit.
    """


def main() -> None:
    # Little of what a command builds is cyclic garbage, and none is worth collecting at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Checkers run in a session of their own, so they and their files go only if we unwind.
    for name in ("SIGTERM", "SIGHUP"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        cli(prog_name="dcds2smv")
    except Error as error:
        from dcds2smv.translator.language.source import SpecError, printable

        if isinstance(error, SpecError):
            _fail(str(error), _BAD_INPUT)
        kind = "internal error, please report it" if isinstance(error, InternalError) else "error"
        status = _UNKNOWN if isinstance(error, LimitError | InternalError) else _BAD_INPUT
        _fail("\n  ".join(map(printable, f"dcds2smv: {kind}: {error}".split("\n"))), status)
    except MemoryError:
        _fail("dcds2smv: error: out of memory; lower --max-states, or select fewer properties with -p", _UNKNOWN)
    except OSError as error:
        _fail(f"dcds2smv: error: {error}", _BAD_INPUT)
    except Exception as error:
        if os.environ.get("DCDS2SMV_DEBUG"):
            raise
        _fail(f"dcds2smv: internal error, please report it: {error!r} (DCDS2SMV_DEBUG=1 shows where)", _UNKNOWN)


def _fail(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        click.echo(message, err=True)
    sys.exit(status)
