"""`surefoot analyze`: the hub's analyses on recordings."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from edge.errors import InputError

if TYPE_CHECKING:
    from edge.offline import RecordingAnalysis
    from edge.recordings.reader import Recording

HELP = "Analyse recordings, each as its own stream"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    flag = parser.add_argument
    flag("files", nargs="+", metavar="FILE", help="recordings")
    flag("--json", action="store_true", help="print every event as a line of JSON, in place of a summary")
    flag("--units", help="the files' units if they name none, as in g,deg/s (default: m/s2,rad/s)")
    flag("--rate", type=float, metavar="HZ", help="the sampling rate of files without times")
    flag("--columns", help="the files' columns, as in time_ms,acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z")
    flag("--up", metavar="AXIS", help="the trunk sensor's axis that points up, such as +x (default: found)")
    flag("--forward", metavar="AXIS", help="its axis that points forward (default: found from walking)")
    flag("--hub", default="hub", metavar="NAME", help="the hub's name in events (default: hub)")
    flag("--wearer", default="wearer", metavar="NAME", help="the wearer's name in events (default: wearer)")
    flag("--model", dest="models", type=Path, action="append", default=[], metavar="DIR", help="your own bundle")


def run(args: argparse.Namespace) -> int:
    """A bad file is reported and sets the exit status, and the others are still analysed."""
    from edge.dsp.axes import GivenAxes
    from edge.offline import RecordingAnalysis
    from edge.pipeline import load_models
    from edge.recordings.reader import open_recording
    from edge.units import Units

    axes = GivenAxes.parse(args.up, args.forward)
    units = None if args.units is None else Units.parse(args.units)
    models = load_models(args.models)
    status = 0
    for source in args.files:
        try:
            recording = open_recording(source, units=units, rate_hz=args.rate, columns=args.columns)
            analysis = RecordingAnalysis(
                recording, source=source, models=models, axes=axes, hub=args.hub, wearer=args.wearer
            )
            _show(source, recording, analysis, as_json=args.json)
        except InputError as error:
            print(error if source in str(error) else f"{source}: {error}", file=sys.stderr)
            status = error.exit_status
    return status


def _show(source: str, recording: Recording, analysis: RecordingAnalysis, *, as_json: bool) -> None:
    from edge.cli.summary import Summary
    from edge.events import to_json

    summary = Summary()
    notices: dict[str, None] = {}
    for output in analysis.outputs():
        notices.update(dict.fromkeys(output.notices))
        for event in output.events:
            summary.add(event)
            if as_json:
                print(to_json(event).decode())
    if not as_json and not summary.is_empty:
        print("\n".join([source, *summary.lines(analysis.pipeline.health())]))
    for warning in recording.warnings:
        print(warning, file=sys.stderr)
    lines = [f"{source}: {notice}" for notice in notices]
    if not summary.has_results:
        raise InputError("\n".join(lines[:2]) or f"{source} gives no results: it holds no 3 s of unbroken signal.")
    for line in lines:
        print(line, file=sys.stderr)
