"""Who is trained on, who guides the training, and who is only tested on. A person is never in two of these."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import numpy as np

from edge.errors import InputError, suggest
from edge.inference.manifest import Manifest
from train.dataset import Dataset

TRAIN, VALIDATION, TEST = "train", "validation", "test"
_SPELLINGS = {"": TRAIN, TRAIN: TRAIN, "val": VALIDATION, VALIDATION: VALIDATION, TEST: TEST}

Split = dict[str, list[str]]


def split_people(
    dataset: Dataset, *, test_share: float, validation_share: float, seed: int, groups: Mapping[str, str] | None = None
) -> Split:
    """The dataset's own `split` column holds where it has one. Otherwise people are drawn evenly from each group.

    The groups are the age groups, unless `groups` gives one for each person.
    """
    groups = groups or {entry.subject: entry.group for entry in dataset.entries}
    roles: dict[str, str] = {}
    for entry in dataset.entries:
        if entry.split not in _SPELLINGS:
            raise InputError(
                f"{dataset.name} has the split {entry.split!r}. {suggest(entry.split, _SPELLINGS.values())}"
            )
        if roles.setdefault(entry.subject, _SPELLINGS[entry.split]) != _SPELLINGS[entry.split]:
            raise InputError(f"Subject {entry.subject} of {dataset.name} is in two splits. Give each person one.")
    random = np.random.default_rng(seed)
    for role, share in ((TEST, test_share), (VALIDATION, validation_share)):
        if role not in roles.values():
            free = {subject: groups[subject] for subject in roles if roles[subject] == TRAIN}
            roles |= dict.fromkeys(_draw(free, share, random), role)
    split = {role: [subject for subject in roles if roles[subject] == role] for role in (TRAIN, VALIDATION, TEST)}
    if not split[TRAIN]:
        raise InputError(f"{dataset.name} has nobody left to train on. Check its split column.")
    return split


def unseen_people(dataset: Dataset, manifest: Manifest, chosen: Collection[str] | None) -> list[str]:
    """Whom a model may be measured on: the `chosen`, or the dataset's test split, or all whom it was not fitted to."""
    everyone = list(dict.fromkeys(entry.subject for entry in dataset.entries))
    seen = {person for data in manifest.training_data if data.name == dataset.name for person in data.people}
    for person in chosen or ():
        if person in seen or person not in everyone:
            raise InputError(f"Subject {person} {'was trained on' if person in seen else 'is not in ' + dataset.name}.")
    tested = list(dict.fromkeys(entry.subject for entry in dataset.entries if entry.split == TEST))
    guides = {
        person for data in manifest.training_data if data.name == dataset.name for person in data.validation_people
    }
    people = list(chosen or (person for person in tested or everyone if person not in seen | guides))
    if not people:
        raise InputError(f"The model was trained on everyone in {dataset.name}, so it cannot be measured there.")
    return people


def _draw(free: Mapping[str, str], share: float, random: np.random.Generator) -> list[str]:
    groups = defaultdict(list)
    for subject, group in free.items():
        groups[group].append(subject)
    # A group must keep someone to train on, so people who are alone in theirs are drawn as one more group.
    alone = [people[0] for people in groups.values() if len(people) == 1]
    drawn: list[str] = []
    for people in filter(None, [*(people for people in groups.values() if len(people) > 1), alone]):
        count = min(max(round(share * len(people)), 1), len(people) - 1) if share else 0
        drawn += random.permutation(people)[:count].tolist()
    return drawn
