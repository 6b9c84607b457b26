import os
import signal
import subprocess
import sys

import pytest

from edge.cli import demo_show
from edge.cli.demo_lines import DESCRIBERS, event_line
from edge.cli.main import main
from edge.events import EVENT_TYPES
from edge.simulate.wearer import synthetic_wearer


@pytest.fixture
def start_demo(tmp_path):
    """Afterwards checks that the demo left no process and no file."""
    demos = []

    def start(speed):
        command = [sys.executable, "-m", "edge", "demo", "--speed", str(speed)]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = os.environ | {"TMPDIR": str(tmp_path), "HOME": str(tmp_path), "XDG_STATE_HOME": str(tmp_path)}
        demos.append(subprocess.Popen(command, cwd=tmp_path, env=environment, start_new_session=True, **streams))
        return demos[-1]

    yield start
    with pytest.raises(ProcessLookupError):
        os.killpg(demos[0].pid, signal.SIGKILL)
    assert list(tmp_path.iterdir()) == []


def test_the_demo_shows_the_script_over_mqtt_and_ends_by_itself(start_demo):
    demo = start_demo(20)
    output, errors = demo.communicate(timeout=300)
    assert (demo.returncode, errors) == (0, "")
    assert output.index("status: online") < output.index("synthetic  activity  walking")
    assert output.index("synthetic  activity  lying") < output.index("status: offline")
    assert "WARNING" not in output
    assert output.index("item 1, Sit to stand: suggested") < output.index("item 11, Turn 360 degrees: suggested 2")
    assert output.count("validated: false") == 2
    assert output.count("ensemble, trained on simulation") == 2
    assert "patient  berg      finished" in output


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "closed pipe"])
def test_an_interrupted_demo_clears_up(start_demo, how):
    demo = start_demo(2)
    assert any("status: online" in line for line in demo.stdout)
    if how == "Ctrl-C":
        os.killpg(demo.pid, signal.SIGINT)
    elif how == "SIGTERM":
        demo.terminate()
    else:
        demo.stdout.close()
    assert demo.wait(60) in (130, 141)
    assert "Traceback" not in demo.stderr.read()


def test_without_the_extra_it_says_so_and_still_shows_results(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "amqtt", None)
    assert main(["demo", "--speed", "40"]) == 0
    output = capsys.readouterr().out
    assert "without a broker" in output
    assert "its commands need a broker" in output
    assert "synthetic  activity  walking" in output


def test_a_demo_without_results_fails(monkeypatch, capsys):
    monkeypatch.setattr(demo_show, "synthetic_wearer", lambda: synthetic_wearer()[:1])
    assert main(["demo", "--speed", "40"]) == 1
    assert "gave no results" in capsys.readouterr().err


def test_every_kind_of_event_has_a_line_and_a_new_kind_is_still_shown():
    assert DESCRIBERS.keys() == {event_type.__struct_config__.tag for event_type in EVENT_TYPES}
    assert event_line({"kind": "new", "wearer": "w", "start_s": 1, "steps": 3}).endswith('{"steps": 3}')
