"""Runs the command in a process of its own, as a user does."""

import os
import subprocess
import sys

COMMAND = [sys.executable, "-m", "dcds2smv"]


def run(*arguments, env=None, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env=os.environ | (env or {}),
        timeout=120,
        **options,
    )
    assert "Traceback" not in done.stderr
    assert "internal error" not in done.stdout + done.stderr
    return done


def script(folder, name, body):
    """A stand-in for a checker that misbehaves."""
    path = folder / name
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path
