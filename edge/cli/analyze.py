"""`surefoot analyze`: the hub's analyses on recordings."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from edge.errors import InputError

if TYPE_CHECKING:
    from edge.events import BergItem
    from edge.offline import RecordingAnalysis
    from edge.recordings.reader import Recording
    from edge.report.digest import Digest

HELP = "Analyse recordings, each as its own stream"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    flag = parser.add_argument
    flag("files", nargs="+", metavar="FILE", help="recordings")
    flag("--json", action="store_true", help="print every event as a line of JSON, in place of a summary")
    flag("--curves", action="store_true", help="with --json: put the whole IA and RCIA curves into stride events")
    flag("--report", type=Path, metavar="FILE", help="also write one self-contained HTML page")
    flag("--berg-item", type=int, metavar="N", help="score each file as item N of the Berg Balance Scale, 1 to 14")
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
    from edge.analysis.berg.scale import find_item
    from edge.config import check_name
    from edge.dsp.axes import GivenAxes
    from edge.offline import RecordingAnalysis, score_recording
    from edge.pipeline import Settings, load_models
    from edge.recordings.reader import open_recording
    from edge.report.digest import Digest
    from edge.report.file import check_report_path, write_report
    from edge.units import Units

    check_name("hub", args.hub)
    check_name("wearer", args.wearer)
    if args.berg_item is not None:
        find_item(args.berg_item)
        if args.report is not None or args.curves:
            raise InputError("--report and --curves are about walking. Leave them out with --berg-item.")
    axes = GivenAxes.parse(args.up, args.forward)
    units = None if args.units is None else Units.parse(args.units)
    models = load_models(args.models)
    settings = Settings(curves=args.curves or args.report is not None)
    if args.report is not None:
        check_report_path(args.report)
    status, digests = 0, []
    for source in args.files:
        digests.append(Digest(source))
        try:
            recording = open_recording(source, units=units, rate_hz=args.rate, columns=args.columns)
            stream = {"source": source, "models": models, "axes": axes, "hub": args.hub, "wearer": args.wearer}
            if args.berg_item is not None:
                _show_item(source, recording, score_recording(recording, args.berg_item, **stream), args.json)
                continue
            analysis = RecordingAnalysis(recording, settings=settings, **stream)
            _show(source, recording, analysis, args, digests[-1] if args.report else None)
        except InputError as error:
            print(error if source in str(error) else f"{source}: {error}", file=sys.stderr)
            digests[-1].notices.append(str(error))
            status = error.exit_status
    if args.report is not None and any(digest.has_events for digest in digests):
        write_report(args.report, digests)
        print(f"Wrote {args.report}.", file=sys.stderr)
    return status


def _show_item(source: str, recording: Recording, result: BergItem, as_json: bool) -> None:
    from edge.cli.berg_guide import describe
    from edge.events import to_json

    summary = [f"{source}: item {result.item}, {result.name}", *describe(result)]
    print(to_json(result).decode() if as_json else "\n".join(summary))
    for warning in recording.warnings:
        print(warning, file=sys.stderr)


def _show(
    source: str, recording: Recording, analysis: RecordingAnalysis, args: argparse.Namespace, digest: Digest | None
) -> None:
    import msgspec

    from edge.cli.summary import Summary
    from edge.events import Stride, to_json

    summary = Summary()
    notices: dict[str, None] = {}
    for output in analysis.outputs():
        notices.update(dict.fromkeys(output.notices))
        for event in output.events:
            summary.add(event)
            if digest is not None:
                digest.add(event)
            if isinstance(event, Stride) and not args.curves:
                event.curves = msgspec.UNSET
            if args.json:
                print(to_json(event).decode())
    if not args.json and not summary.is_empty:
        print("\n".join([source, *summary.lines(analysis.pipeline.health())]))
    for warning in recording.warnings:
        print(warning, file=sys.stderr)
    lines = [f"{source}: {notice}" for notice in notices]
    if not summary.has_results:
        raise InputError("\n".join(lines[:2]) or f"{source} gives no results: it holds no 3 s of unbroken signal.")
    for line in lines:
        print(line, file=sys.stderr)
    if digest is not None:
        digest.notices += [*recording.warnings, *notices]
