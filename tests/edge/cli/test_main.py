import os
import signal
import subprocess
import sys

import pytest

from edge import __version__
from edge.cli import run
from edge.cli.errors import run_command
from edge.cli.main import COMMANDS, main
from edge.errors import InputError, SurefootError


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit) as stop:
        main(["--version"])
    assert (stop.value.code, capsys.readouterr().out) == (0, f"surefoot {__version__}\n")


def test_help_lists_every_command_without_loading_the_heavy_libraries():
    result = subprocess.run([sys.executable, "-X", "importtime", "-m", "edge", "-h"], capture_output=True, text=True)
    assert set(COMMANDS) <= {line.split()[0] for line in result.stdout.splitlines() if line.startswith("    ")}
    assert not any(name in result.stderr for name in ("numba", "scipy", "ai_edge_litert"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyse"], "Did you mean 'analyze'?"),
        (["run", "--baud", "fast"], "--baud"),
        (["run", "--password=secret"], "does not know --password\n"),
        (["demo", "--speed", "0"], "--speed 0"),
    ],
)
def test_wrong_use_gets_two_lines_at_most(arguments, message, capsys):
    assert main(arguments) == 2
    error = capsys.readouterr().err
    assert message in error
    assert len(error.splitlines()) <= 2


def test_a_negative_axis_needs_no_equals_sign(monkeypatch):
    seen = []
    monkeypatch.setattr(run, "run", lambda args: seen.append((args.up, args.forward)) or 0)
    main(["run", "--up", "-y", "--forward", "-z"])
    main(["run", "--up=-y", "--forward=-z"])
    assert seen == [("-y", "-z")] * 2


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (InputError("Bad."), 2, "Bad."),
        (SurefootError("Failed."), 1, "Failed."),
        (FileNotFoundError(2, "No such file", "a.csv"), 2, "a.csv: No such file."),
        (OSError(28, "No space left"), 1, "No space left."),
        (KeyboardInterrupt(), 130, "Interrupted."),
    ],
)
def test_an_error_becomes_a_line_and_a_status(error, status, line, capsys):
    def fail():
        raise error

    assert run_command(fail) == status
    assert capsys.readouterr().err == f"{line}\n"


def test_sigterm_acts_as_ctrl_c_during_the_command_only():
    before = signal.getsignal(signal.SIGTERM)
    assert run_command(lambda: signal.raise_signal(signal.SIGTERM)) == 130
    assert signal.getsignal(signal.SIGTERM) == before


def test_a_closed_pipe_ends_a_command_in_silence():
    reading, writing = os.pipe()
    os.close(reading)
    program = "from edge.cli.errors import run_command; raise SystemExit(run_command(lambda: print('x') or 0))"
    result = subprocess.run([sys.executable, "-c", program], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")
