"""The `planner` command, and its exits. It imports nothing heavy until it runs."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from planner.cli.arguments import COMMANDS, command_parser, window_parser
from planner.cli.terminal import warn
from planner.errors import PlannerError

_BAD_INPUT, _FAILED, _INTERRUPTED, _PIPE_CLOSED = 2, 1, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, or open the window; return the exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(words)
        if sys.stdout:
            sys.stdout.flush()
    except PlannerError as error:
        return _fail(str(error), _BAD_INPUT)
    except MemoryError:
        return _fail("There is not enough memory for this.", _FAILED)
    except KeyboardInterrupt:
        return _fail("Interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        return _PIPE_CLOSED
    except OSError as error:
        _discard_output()
        return _fail(f"{error}.", _FAILED)
    return status


def _run(words: list[str]) -> int:
    """Run the command that `words` name, or else open the window, and return the exit status."""
    command = words[0] if words and words[0] in COMMANDS else None
    parser = command_parser(command) if command else window_parser()
    try:
        arguments = parser.parse_args(words[1:] if command else words)
    except SystemExit:  # after --help or --version
        return 0
    if command:
        from planner.cli.waiting import compiling_shown

        with compiling_shown():
            import_module(f"planner.cli.{command}").run(arguments)
        return 0
    if arguments.file and not os.path.lexists(arguments.file):
        raise PlannerError(f"There is no file {arguments.file}, and no such command. See --help.")
    from planner.gui.app import run

    return run(arguments.file)


def _fail(message: str, status: int) -> int:
    warn(message, "error")
    return status


def _discard_output() -> None:
    """Send standard output nowhere, or Python would retry the failed write at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
