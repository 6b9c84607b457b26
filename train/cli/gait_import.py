"""`surefoot-train gait-import`: make a gait dataset from a lab's motion-capture files."""

import argparse
from pathlib import Path

from edge.errors import InputError

HELP = "Make a gait dataset from C3D files, or from OpenSim TRC and MOT files"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    flag = parser.add_argument
    flag("inputs", nargs="+", type=Path, metavar="TABLE", help="a CSV with a row per trial, or C3D or TRC files")
    flag("-o", "--output", type=Path, required=True, metavar="DATASET", help="a new folder")
    flag("--subject", metavar="NAME", help="whose files they are, when there is no table")
    flag(
        "--marker",
        action="append",
        default=[],
        metavar="LANDMARK=NAME",
        help="a marker that is not recognised, as in left_heel=LCAL or left_knee=LKL+LKM; can be repeated",
    )


def run(args: argparse.Namespace) -> int:
    """Import what can be imported, and say what became of each trial."""
    from train.mocap.importer import import_trials
    from train.mocap.landmarks import parse_marker_map
    from train.mocap.table import CAPTURE_SUFFIXES, make_source, read_table

    marker_map, subject = parse_marker_map(args.marker), (args.subject or "").strip()
    sources = []
    for path in args.inputs:
        if path.suffix.lower() in CAPTURE_SUFFIXES:
            if not subject:
                raise InputError(f"Say whose trial {path} is with --subject, or list the trials in a table.")
            sources.append(make_source({"file": str(path), "subject": subject}, Path()))
        elif path.suffix.lower() in (".mot", ".sto"):
            raise InputError(f"Leave out {path}: it is found beside its TRC file, or named in a table's `forces`.")
        elif subject:
            raise InputError(f"--subject is for C3D and TRC files. A table such as {path} names its own subjects.")
        else:
            sources += read_table(path)
    paths = [source.path.resolve() for source in sources]
    if len(set(paths)) < len(paths):
        raise InputError(f"{max(paths, key=paths.count)} is listed twice. Remove one.")
    if failed := import_trials(sources, args.output, marker_map, lambda text: print(text, flush=True)):
        raise InputError(f"{failed} of {len(sources)} trials could not be imported and are missing from {args.output}.")
    return 0
