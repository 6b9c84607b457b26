"""Whether a model finds the same differences between two groups as the ground truth: Yu et al. 2023, section 3.5."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
from scipy import stats

from edge.arrays import Floats
from edge.errors import InputError
from train.mocap.signals import is_known
from train.mocap.table import write_table

ALPHA = 0.05
MIN_PEOPLE = 3  # In each group. Levene's test needs that many.


@dataclass(frozen=True)
class Difference:
    """One variable in the two groups, over people. Cohen's d is positive where the first group's mean is higher."""

    people: tuple[int, int]
    means: tuple[float, float]
    sds: tuple[float, float]
    cohens_d: float
    p_value: float
    test: str

    @property
    def significant(self) -> bool:
        """Whether the groups differ at ALPHA."""
        return self.p_value < ALPHA


@dataclass(frozen=True)
class Variable:
    """A variable as the ground truth and the model have it, for the same cycles."""

    name: str
    truth: Difference
    model: Difference

    @property
    def outcome(self) -> str:
        """The model's finding as a true or false positive or negative."""
        agrees = self.truth.significant == self.model.significant
        return f"{'true' if agrees else 'false'} {'positive' if self.model.significant else 'negative'}"

    @property
    def is_reversed(self) -> bool:
        """Whether both find a difference, but in opposite directions."""
        return self.outcome == "true positive" and self.truth.cohens_d * self.model.cohens_d < 0


@dataclass(frozen=True)
class GroupComparison:
    """The paper's tables 1-4. Shares are from 0 to 1, and None where they are undefined."""

    groups: tuple[str, str]
    people: tuple[int, int]
    variables: list[Variable]
    untested: list[str]

    @property
    def false_positives(self) -> list[str]:
        """The variables in which only the model finds a difference."""
        return self._named("false positive")

    @property
    def false_negatives(self) -> list[str]:
        """The variables in which only the ground truth has a difference."""
        return self._named("false negative")

    @property
    def sensitivity(self) -> float | None:
        """The share of the true differences that the model finds."""
        return _share(self._named("true positive"), self.false_negatives)

    @property
    def specificity(self) -> float | None:
        """The share of the variables without a true difference in which the model finds none."""
        return _share(self._named("true negative"), self.false_positives)

    @property
    def accuracy(self) -> float | None:
        """The share of the variables on which the two agree."""
        return _share(self._named("true positive", "true negative"), self.false_positives + self.false_negatives)

    @property
    def effect_size_r(self) -> float | None:
        """Pearson's r between the effect sizes without their signs, as the paper lists them."""
        return _correlation(np.abs(self._effects()))

    @property
    def signed_effect_size_r(self) -> float | None:
        """The same with their signs, which also shows a model that has the groups the wrong way round."""
        return _correlation(self._effects())

    def lines(self) -> list[str]:
        """A row per variable, and the agreement."""
        first, second = ("".join(c if c.isprintable() else " " for c in name) for name in self.groups)
        width = max(len(variable.name) for variable in self.variables) + 1
        columns = f"{first[:16]:>17}{second[:16]:>17}{'d':>7}{'p':>7} "
        lines = [
            f"{first} ({self.people[0]} people) against {second} ({self.people[1]} people): mean (SD), * p < {ALPHA}",
            f"{'':<{width}}{'Ground truth':^{len(columns)}}{'Model':^{len(columns)}}".rstrip(),
            f"{'':<{width}}{columns}{columns}".rstrip(),
            *(f"{v.name:<{width}}{_text(v.truth)}{_text(v.model)}".rstrip() for v in self.variables),
        ]
        positives = sum(variable.truth.significant for variable in self.variables)
        for label, names, total in (
            ("False negatives", self.false_negatives, positives),
            ("False positives", self.false_positives, len(self.variables) - positives),
        ):
            lines.append(f"{label}: {len(names)} of {total}" + (f" ({', '.join(names)})" if names else ""))
        lines += [
            f"Sensitivity {_shown(self.sensitivity, '.1%')}, specificity {_shown(self.specificity, '.1%')}, "
            f"accuracy {_shown(self.accuracy, '.1%')}",
            f"Pearson's r of the effect sizes: {_shown(self.effect_size_r, '.2f')} "
            f"({_shown(self.signed_effect_size_r, '.2f')} with their signs)",
        ]
        if reversed_names := [variable.name for variable in self.variables if variable.is_reversed]:
            lines.append(f"Found by the model, but in the wrong direction: {', '.join(reversed_names)}")
        if self.untested:
            lines.append(f"Not tested, for lack of people with a value: {', '.join(self.untested)}")
        return lines

    def write_csv(self, path: Path) -> None:
        """A new file with two rows per variable: the ground truth's and the model's."""
        by_group = [f"{figure}_{number}" for figure in ("group", "people", "mean", "sd") for number in (1, 2)]
        rows = []
        for variable in self.variables:
            for source, found, outcome in (("truth", variable.truth, ""), ("model", variable.model, variable.outcome)):
                people, means, sds, *test = astuple(found)
                rows.append([variable.name, source, *self.groups, *people, *means, *sds, *test, outcome])
        write_table(path, ["variable", "source", *by_group, "cohens_d", "p_value", "test", "outcome"], rows)

    def _named(self, *outcomes: str) -> list[str]:
        return [variable.name for variable in self.variables if variable.outcome in outcomes]

    def _effects(self) -> Floats:
        return np.array([(variable.truth.cohens_d, variable.model.cohens_d) for variable in self.variables])


def compare_groups(
    subjects: Sequence[str],
    groups: Sequence[str],
    truth: Sequence[Mapping[str, float]],
    predicted: Sequence[Mapping[str, float]],
) -> GroupComparison:
    """Each argument has an entry per cycle. A cycle counts for a variable if both sides have a number for it."""
    if not len(subjects) == len(groups) == len(truth) == len(predicted):
        raise ValueError("each cycle needs a subject, a group, and its true and predicted variables")
    (first, first_people), (second, second_people) = _cycles_by_person(subjects, groups).items()
    variables, untested = [], []
    for name in dict.fromkeys(name for cycle in truth for name in cycle):
        values = np.array([[cycle.get(name, math.nan) for cycle in side] for side in (truth, predicted)], float).T
        a, b = _person_means(values, first_people), _person_means(values, second_people)
        if min(len(a), len(b)) < MIN_PEOPLE:
            untested.append(name)
        else:
            variables.append(Variable(name, difference(a[:, 0], b[:, 0]), difference(a[:, 1], b[:, 1])))
    if not variables:
        raise InputError(f"No variable has values for {MIN_PEOPLE} people in each group. Add trials with whole cycles.")
    return GroupComparison((first, second), (len(first_people), len(second_people)), variables, untested)


def difference(a: Floats, b: Floats) -> Difference:
    """Student's t-test, or Welch's where Levene's test finds unequal variances, and d with the pooled SD."""
    sds, gap = (float(a.std(ddof=1)), float(b.std(ddof=1))), float(a.mean() - b.mean())
    pooled = math.sqrt(((len(a) - 1) * sds[0] ** 2 + (len(b) - 1) * sds[1] ** 2) / (len(a) + len(b) - 2))
    rounding = 1e-9 * max(np.abs(a).max(), np.abs(b).max())
    if pooled <= rounding:  # A model can give everyone the same value.
        welch, (d, p) = False, (0.0, 1.0) if abs(gap) <= rounding else (math.copysign(math.inf, gap), 0.0)
    else:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # One group may still be constant.
            welch = bool(stats.levene(a, b, center="mean").pvalue < ALPHA)
            d, p = gap / pooled, float(stats.ttest_ind(a, b, equal_var=not welch).pvalue)
    return Difference((len(a), len(b)), (float(a.mean()), float(b.mean())), sds, d, p, "Welch" if welch else "Student")


def _cycles_by_person(subjects: Sequence[str], groups: Sequence[str]) -> dict[str, dict[str, list[int]]]:
    found: dict[str, dict[str, list[int]]] = {group: {} for group in sorted(set(groups))}
    if len(found) != 2:
        raise InputError(f"Exactly two groups can be compared, but there are {len(found)}: {list(found)}. Choose two.")
    for number, (subject, group) in enumerate(zip(subjects, groups, strict=True)):
        found[group].setdefault(subject, []).append(number)
    if twice := sorted(set.intersection(*map(set, found.values()))):
        raise InputError(f"{twice[0]} is in both groups. An independent t-test needs each person in only one.")
    for group, people in found.items():
        if len(people) < MIN_PEOPLE:
            raise InputError(f"The group {group!r} has only {len(people)} of the {MIN_PEOPLE} people that it needs.")
    return found


def _person_means(values: Floats, people: Mapping[str, list[int]]) -> Floats:
    known = is_known(values)
    usable = [values[[cycle for cycle in cycles if known[cycle]]] for cycles in people.values()]
    return np.array([cycles.mean(axis=0) for cycles in usable if len(cycles)])


def _share(right: Sequence[str], wrong: Sequence[str]) -> float | None:
    return len(right) / (len(right) + len(wrong)) if right or wrong else None


def _correlation(pairs: Floats) -> float | None:
    finite = pairs[is_known(pairs)]
    return float(stats.pearsonr(*finite.T)[0]) if len(finite) >= 3 and np.ptp(finite, axis=0).min() > 1e-9 else None


def _shown(value: float | None, form: str) -> str:
    return "undefined" if value is None else format(value, form)


def _text(found: Difference) -> str:
    cells = "".join(f"{f'{mean:.2f} ({sd:.2f})':>17}" for mean, sd in zip(found.means, found.sds, strict=True))
    return f"{cells}{found.cohens_d:>7.2f}{found.p_value:>7.3f}{'*' if found.significant else ' '}"
