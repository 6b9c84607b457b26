"""The `surefoot-quantize` command."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from edge.cli.errors import run_command
from edge.cli.parser import Parser


def main(argv: Sequence[str] | None = None) -> int:
    """Turn a training run into a bundle."""
    parser = Parser(
        prog="surefoot-quantize", description="Makes a full-integer int8 TFLite bundle from a training run."
    )
    flag = parser.add_argument
    flag("run", type=Path, metavar="RUN", help="the output folder of surefoot-train")
    flag("-o", "--output", type=Path, required=True, metavar="BUNDLE", help="a new folder for the bundle")
    flag(
        "--tolerance", type=float, help="the error that int8 may add (default: 0.5 points of accuracy, or 0.05° of IA)"
    )
    flag("--no-measure", action="store_true", help="do not measure float and int8 on the test people")
    return run_command(lambda: _quantize(parser.parse_args(argv)))


def _quantize(args: argparse.Namespace) -> int:
    from train.backend import start_tensorflow

    start_tensorflow()
    from quantize.bundle import make_bundle

    quality = make_bundle(args.run, args.output, tolerance=args.tolerance, measure=not args.no_measure).quality
    check = quality["quantisation"]
    print(f"On {check['samples']} real samples ({check['error']}): float {check['float']}, int8 {check['int8']}")
    for name, figures in quality.get("int8", {}).items():
        pairs = (
            f"{key} {quality['float'][name][key]} / {value}"
            for key, value in figures.items()
            if isinstance(value, float)
        )
        print(f"{name} (float / int8): {', '.join(pairs)}")
    print(f"Wrote {args.output}. Use it with: surefoot run --model {args.output}")
    return 0
