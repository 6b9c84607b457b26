"""One simulated performance of a Berg item."""

import math
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from edge.errors import InputError, suggest
from edge.placements import BERG_PLACEMENTS
from edge.samples import Samples
from edge.simulate.body import chair, stances, tasks
from edge.simulate.body.actor import Actor
from edge.simulate.body.person import Person
from edge.simulate.body.sensors import SITES, strapped_on, true_reading
from edge.simulate.body.skeleton import pose_body
from edge.simulate.motion import noisy_samples

_REST_S = (1.0, 2.0)
_LEAST_RATE_HZ = 100.0  # Shocks are too short to differentiate on a coarser grid.

_ITEMS: dict[int, Callable[[Actor, int], None]] = {
    1: chair.sit_to_stand,
    2: stances.stand_unsupported,
    3: chair.sit_unsupported,
    4: chair.stand_to_sit,
    5: chair.transfer,
    6: stances.stand_with_eyes_closed,
    7: stances.stand_with_feet_together,
    8: tasks.reach_forward,
    9: tasks.pick_up,
    10: tasks.look_behind,
    11: tasks.turn_round,
    12: tasks.step_on_stool,
    13: stances.stand_in_tandem,
    14: stances.stand_on_one_leg,
}


@dataclass(frozen=True)
class Performance:
    """Timed samples by placement, and what really happened."""

    samples: dict[str, Samples]
    truth: dict[str, float]


def perform(
    item: int,
    score: int,
    *,
    person: int,
    take: int = 0,
    rate_hz: float = 100.0,
    placements: Iterable[str] = BERG_PLACEMENTS,
) -> Performance:
    """The same arguments give the same samples, and the movement does not depend on the rate or the placements."""
    worn = list(placements)
    _check_sensors(worn, rate_hz)
    actor = act(item, score, person=person, take=take)
    stride = math.ceil(_LEAST_RATE_HZ / rate_hz)
    step_s = 1 / (rate_hz * stride)
    time_s = np.arange(-1, round(actor.now_s / step_s) + 1) * step_s
    segments = pose_body(actor.person, actor, time_s, actor.random)

    samples = {}
    for placement in worn:
        site = SITES[placement]
        spot = segments[site.segment].moved(*(share * actor.person.height_m for share in site.offset))
        acc, gyr = (reading[::stride] for reading in true_reading(spot, step_s))
        today = _random(site, person, item, score, take)
        acc, gyr = strapped_on(acc, gyr, habit=_random(site, person), today=today)
        samples[placement] = noisy_samples(acc, gyr, time_s[1:-1:stride], today)
    return Performance(samples, {name: float(value) for name, value in actor.truth.items()})


def act(item: int, score: int, *, person: int, take: int = 0) -> Actor:
    """The planned movement, with rest at both ends."""
    if item not in _ITEMS or score not in range(5):
        raise InputError(f"There is no item {item} with score {score}. Items run from 1 to 14, and scores from 0 to 4.")
    actor = Actor(Person.draw(_random("person", person)), score, _random("take", person, item, score, take))
    actor.wait(actor.between(*_REST_S))
    start_s = actor.now_s
    _ITEMS[item](actor, score)
    actor.truth |= {"start_s": start_s, "end_s": actor.now_s}
    actor.wait(actor.between(*_REST_S))
    return actor


def _check_sensors(placements: list[str], rate_hz: float) -> None:
    if not 0 < rate_hz < math.inf:
        raise InputError(f"Cannot simulate at {rate_hz} Hz. Give a rate above 0.")
    for placement in placements:
        if placement not in SITES:
            raise InputError(f"The simulated body has no sensor at '{placement}'. {suggest(placement, SITES)}")


def _random(purpose: object, *numbers: int) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(repr(purpose).encode()), *(int(number) % 2**32 for number in numbers)])
