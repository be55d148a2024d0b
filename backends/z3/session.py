"""A conversation with Z3, in a process of its own."""

import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Self

from dcds2smv.backends.process import CheckerFailure, Waiting, excerpt, kill_family, wait
from dcds2smv.backends.reaper import group_reaper

_PROMPT_SECONDS = 0.05
# Each query has a budget of its own, so this ends only a hang.
_PATIENCE_SECONDS = 60.0


class Session:
    """A Z3 process, which raises `CheckerFailure` on a crash, a hang or an error.

    Several provers may take turns, so `subject` is the one whose declarations it holds.
    """

    def __init__(self, library: Path) -> None:
        command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("launcher.py")), str(library)]
        pipe = subprocess.PIPE
        self._reaper = ExitStack()
        reap = self._reaper.enter_context(group_reaper())
        try:
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True)
        except OSError as error:
            self._reaper.close()
            raise CheckerFailure(f"cannot start Z3: {error.strerror or error}") from error
        reap(self._process.pid)
        self.subject: object = None
        # Each request has a queue for its reply, so that the reply to one that was given up reaches no other.
        self._requests: SimpleQueue[tuple[bytes, SimpleQueue[str]] | None] = SimpleQueue()
        self._failure: CheckerFailure | None = None
        threading.Thread(target=self._converse, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        kill_family(self._process)
        self._reaper.close()
        self._requests.put(None)

    def ask(self, commands: str) -> str:
        return wait(self.reply_to(commands))

    def reply_to(self, commands: str) -> Waiting[str]:
        """Returns the reply. It yields only while Z3 is slow, since most replies take less than a turn would."""
        replies, end = SimpleQueue[str](), time.monotonic() + _PATIENCE_SECONDS
        self._requests.put((commands.encode("utf-8", "replace"), replies))
        reply, seconds = None, _PROMPT_SECONDS
        while reply is None:
            failure = self._failure
            try:
                reply = replies.get(timeout=seconds)
            except Empty:
                if failure or time.monotonic() > end:
                    raise failure or CheckerFailure(f"Z3 did not answer within {_PATIENCE_SECONDS:g} s") from None
                seconds = 0
                yield
        if "(error " in reply:
            raise CheckerFailure(f"Z3 reports {excerpt(reply[reply.index('(error ') :].partition(chr(10))[0])}")
        return reply

    def _converse(self) -> None:
        """Talks to Z3 in a thread, since a pipe may block and a time limit cannot break into that."""
        requests, replies, errors = self._process.stdin, self._process.stdout, self._process.stderr
        assert requests
        assert replies
        assert errors
        with errors:
            with suppress(OSError, ValueError), requests, replies:
                while item := self._requests.get():
                    request, answers = item
                    requests.write(b"%d\n%b" % (len(request), request))
                    requests.flush()
                    answers.put(replies.read(int(replies.readline())).decode("utf-8", "replace"))
            last_words = excerpt(errors.read().decode("utf-8", "replace"))
        self._failure = CheckerFailure("Z3 ended without an answer" + (f": {last_words}" if last_words else ""))
