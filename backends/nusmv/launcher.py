"""Makes the NuSMV library behave as the executable: `python launcher.py LIBRARY [ARGUMENT ...]`.

It runs in a process of its own, outside the package, so it may import the standard library only.
"""

import os
import resource
import sys

_STACK_BYTES = 2**30
_MACOS_STACK_BYTES = 60 * 2**20


def _ensure_stack() -> None:
    """Starts this program again with a large stack, because NuSMV recurses on the depth of an expression."""
    soft, hard = resource.getrlimit(resource.RLIMIT_STACK)
    wanted = _MACOS_STACK_BYTES if sys.platform == "darwin" else _STACK_BYTES
    if hard != resource.RLIM_INFINITY:
        wanted = min(wanted, hard)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return
    try:
        resource.setrlimit(resource.RLIMIT_STACK, (wanted, hard))
    except (OSError, ValueError):
        return
    # An emulator may accept the limit and ignore it; starting again would then never end.
    if resource.getrlimit(resource.RLIMIT_STACK)[0] >= wanted:
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def _run(path: str, arguments: list[str]) -> None:
    import ctypes
    import signal

    # Python's own handling would leave NuSMV deaf to Ctrl-C and to a closed pipe.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        sys.exit(f"cannot load the NuSMV library ({error}); run `dcds2smv install-nusmv`")
    words = [b"NuSMV", *map(os.fsencode, arguments)]
    argv = (ctypes.c_char_p * (len(words) + 1))(*words, None)
    status = ctypes.c_int(0)
    # The library's `main` belongs to ltl2smv, so this repeats what NuSMV's does.
    library.NuSMVCore_init_data()
    library.NuSMVCore_init(None, 0)
    library.NuSMVCore_init_cmd_options()
    if library.NuSMVCore_main(len(words), argv, ctypes.byref(status)):
        library.NuSMVCore_quit()
    ctypes.CDLL(None).fflush(None)
    os._exit(status.value)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit("usage: launcher.py LIBRARY [ARGUMENT ...]")
    _ensure_stack()
    _run(sys.argv[1], sys.argv[2:])
