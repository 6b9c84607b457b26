"""How every command ends: plain lines and an exit status, never a traceback for bad input."""

import os
import signal
import sys
import threading
from collections.abc import Callable

from edge.errors import SurefootError

# The statuses that a shell gives a process which these signals end.
INTERRUPTED = 128 + signal.SIGINT
PIPE_CLOSED = 128 + signal.SIGPIPE

_BAD_PATH = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)


def run_command(action: Callable[[], int]) -> int:
    """Run a command and return its exit status. SIGTERM acts as Ctrl-C unless the command handles it."""
    if threading.current_thread() is not threading.main_thread():
        return _report_errors(action)
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _report_errors(action)
    finally:
        if signal.getsignal(signal.SIGTERM) is signal.default_int_handler:
            signal.signal(signal.SIGTERM, previous)


def _report_errors(action: Callable[[], int]) -> int:
    try:
        status = action()
        sys.stdout.flush()
    except SurefootError as error:
        return _fail(str(error), error.exit_status)
    except BrokenPipeError:
        _discard_output()
        return PIPE_CLOSED
    except OSError as error:
        cause = error.strerror or str(error)
        message = f"{error.filename}: {cause}." if error.filename else f"{cause}."
        return _fail(message, 2 if isinstance(error, _BAD_PATH) else 1)
    except KeyboardInterrupt:
        return _fail("Interrupted.", INTERRUPTED)
    return status


def _fail(message: str, status: int) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        _discard_output()
    print(message, file=sys.stderr)
    return status


def _discard_output() -> None:
    """Python flushes stdout once more at exit, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
