"""Gives each person a contact model that was not trained on them."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from edge.analysis.registry import SHIPPED_MODELS, load_model
from edge.errors import InputError
from edge.inference.bundle import Model


def add_models_option(parser: argparse.ArgumentParser) -> None:
    """Declare `--models`."""
    text = "a bundle for each fold (default: the shipped one, even for people whom it was trained on)"
    parser.add_argument("--models", nargs="+", type=Path, default=[], metavar="BUNDLE", help=text)


class HeldOut:
    """The bundles of the folds, or else the shipped one with a warning."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._models = [load_model(folder) for folder in folders or [SHIPPED_MODELS / "contacts"]]
        self._strict, self._warned = bool(folders), False

    def model_for(self, dataset: str, person: str) -> Model:
        """The first model that has not seen the person."""
        for model in self._models:
            if not any(data.name == dataset and person in data.people for data in model.manifest.training_data):
                return model
        if self._strict:
            raise InputError(f"Every model was trained on {person} of {dataset}. Give the bundles of all folds.")
        if not self._warned:
            print("The shipped model was trained on these people, so the figures flatter it.", file=sys.stderr)
        self._warned = True
        return self._models[0]
