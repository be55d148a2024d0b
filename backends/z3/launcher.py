"""Serves SMT-LIB requests with the Z3 library: `python launcher.py LIBRARY`.

A request and its reply are each a line with their length, then the text. It runs in a process of its own, so that a
crash or a hang of Z3 is neither ours, and may import the standard library only.
"""

import ctypes
import sys


def _serve(path: str) -> None:
    z3, pointer = ctypes.CDLL(path), ctypes.c_void_p
    z3.Z3_mk_config.restype = z3.Z3_mk_context.restype = pointer
    z3.Z3_eval_smtlib2_string.restype = ctypes.c_char_p
    # Older releases of Z3 refuse this as a command once they have started.
    z3.Z3_global_param_set(b"unsat_core", b"true")
    config, context = pointer(z3.Z3_mk_config()), None
    while header := sys.stdin.buffer.readline():
        request = sys.stdin.buffer.read(int(header))
        # Z3's own reset keeps enough to steer later searches, so that one property would depend on the one before.
        if context is None or request.startswith(b"(reset)"):
            if context:
                z3.Z3_del_context(context)
            context = pointer(z3.Z3_mk_context(config))
            # Without a handler, an error is part of the reply.
            z3.Z3_set_error_handler(context, None)
        reply = z3.Z3_eval_smtlib2_string(context, request) or b""
        sys.stdout.buffer.write(b"%d\n%b" % (len(reply), reply))
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
