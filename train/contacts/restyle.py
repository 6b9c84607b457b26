"""Turns healthy walking into slow, weak, uneven and lopsided walking, and into bouts of a few steps."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from edge.arrays import Floats
from edge.dsp.frames import ACC, GYR
from train.contacts.stretches import Stretch

_LONGEST_STEP_S = 1.6
_SHORTEST_STEP_S = 0.33


def cut(stretch: Stretch, start_s: float, length_s: float) -> Stretch:
    """A part of a stretch, on a clock of its own."""
    first = max(round(start_s * stretch.rate_hz), 0)
    rows = slice(first, max(round((start_s + length_s) * stretch.rate_hz), first + 2))
    movement, start_s = stretch.movement[rows], first / stretch.rate_hz
    strikes_s = stretch.strikes_s - start_s
    inside = (strikes_s >= 0) & (strikes_s < (len(movement) - 1) / stretch.rate_hz)
    events = strikes_s[inside], stretch.sides[inside], stretch.toe_offs_s[inside] - start_s
    return Stretch(movement, stretch.rate_hz, stretch.known[rows], *events, stretch.slack_s)


def draw_slowness(stretch: Stretch, random: np.random.Generator) -> float:
    """By how much to lengthen the steps."""
    if len(stretch.strikes_s) < 2:
        return random.uniform(0.75, 1.8)
    step_s = float(np.median(np.diff(stretch.strikes_s)))
    slowness = random.uniform(0.75, 1.2) if random.random() < 0.55 else 1.1 * 2.7 ** random.random()
    return min(max(slowness, _SHORTEST_STEP_S / step_s), _LONGEST_STEP_S / step_s)


def in_another_gait(stretch: Stretch, slowness: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The movement with other sizes and shapes, and the new time of each of its samples."""
    time_s = np.arange(len(stretch.movement)) / stretch.rate_hz
    strikes_s, sides, count = stretch.strikes_s, stretch.sides, len(stretch.strikes_s)
    if count < 2:
        gains = slowness ** -np.repeat([1.3, 1], 3) * random.lognormal(0, 0.25, 6)
        return stretch.movement * gains, time_s * slowness
    oddness = random.random() if random.random() < 0.8 else 0.0

    def by_step(lopsided: float, uneven: float, columns: int) -> Floats:
        spread = sides[:, None] * random.normal(0, lopsided, columns) + random.normal(0, uneven, (count, columns))
        return np.exp(oddness * spread)

    # A slow walker's foot lands hardly more slowly: it is the rest of the step that grows.
    position = np.interp(time_s, strikes_s, np.arange(count))
    landing = np.exp(-(((time_s - strikes_s[np.rint(position).astype(int)] - 0.03) / 0.09) ** 2))
    pace = by_step(0.25, 0.18, 1)[position.astype(int), 0] * slowness
    new_time_s = np.cumsum(pace ** (1 - random.uniform(0, 0.8) * landing)) / stretch.rate_hz

    smooth = ndimage.gaussian_filter1d(stretch.movement, 0.05 * stretch.rate_hz, axis=0)
    sharpness = random.lognormal(-0.2 * oddness, 0.6 * oddness) * random.lognormal(0, 0.3 * oddness, 6)
    jolts = np.minimum(sharpness, 2.5) * (stretch.movement - smooth)
    if random.random() < 0.25:  # A foot that slaps or drags, or a stick, jolts the body a second time.
        echo = np.roll(jolts, round(random.uniform(0.08, 0.3) * stretch.rate_hz), axis=0)
        jolts += echo * random.uniform(0, 0.6, 6) * (position < count - 1)[:, None]
    lags = np.rint(random.normal(0, 0.025 * oddness * stretch.rate_hz, 6)).astype(int)
    movement = jolts + smooth[np.clip(np.arange(len(smooth))[:, None] - lags, 0, len(smooth) - 1), np.arange(6)]
    movement += _own_style(stretch, position, smooth.std(axis=0) * oddness, random)

    # Slow gait loses its bounce first, and keeps its sway.
    fading = random.uniform([0.3, 0.6, -0.1, 0.3, 0.2, 0.3], [1.3, 1.9, 0.8, 1.1, 1.0, 1.1])
    gains = slowness**-fading * random.lognormal(0, oddness * np.array([0.3, 0.3, 0.3, 0.5, 0.4, 0.5]))
    if slowness < 1.5 and random.random() < 0.25:  # Shuffling.
        gains *= random.uniform(0.15, 0.6) ** np.array([0.8, 1, 0.5, 0.7, 0.5, 0.7])
    vigour = by_step(0.5, 0.25, 1) * by_step(0.25, 0.1, 6)
    vigour = np.clip(gains * vigour, 0.08, 1.7)
    movement *= np.stack([np.interp(time_s, strikes_s, one) for one in vigour.T], axis=1)
    return movement, new_time_s - new_time_s[0]


def _own_style(stretch: Stretch, position: Floats, sizes: Floats, random: np.random.Generator) -> Floats:
    """Waves in time with the stride, so that no one pattern of the pelvis is relied on."""
    angle = np.pi * position[:, None] * [1, 2, 3]
    weights = random.normal(size=(6, 6)) * sizes * [0.25, 0.15, 0.2, 0.5, 0.4, 0.5]
    waves = np.concatenate([np.sin(angle), np.cos(angle)], axis=1) @ weights
    # A wide base: the body is pushed away from the foot that it stands on.
    sway = -stretch.sides[position.astype(int)] * np.sin(np.pi * (position % 1))
    waves[:, 2] += random.uniform(0, 1.5) * sizes[2] * sway
    stepping = np.minimum(np.minimum(position, position[-1] - position) * 3, 1)
    return np.asarray(waves * stepping[:, None])


def as_short_bout(stretch: Stretch, random: np.random.Generator) -> tuple[Stretch, Floats]:
    """Only some of the steps, and a column that fades the movement in and out around them."""
    strikes_s, count = stretch.strikes_s, len(stretch.strikes_s)
    first = int(random.integers(count - 2))
    last = min(first + int(random.integers(2, 9)), count - 1)
    step_s = np.median(np.diff(strikes_s))
    knots_s = strikes_s[[first, first, first, last, last, last]] + step_s * np.array([-0.7, -0.3, 0, 0, 0.3, 0.65])
    knots_s[2:4] += 0.49 * step_s * np.array([1, -1])
    start, end = random.uniform(0.4, 1, 2)
    time_s = np.arange(len(stretch.movement)) / stretch.rate_hz
    fade = np.interp(time_s, knots_s, [0, start, 1, 1, end, 0])
    kept = slice(first, last + 1)
    events = {name: getattr(stretch, name)[kept] for name in ("strikes_s", "sides", "toe_offs_s")}
    return replace(stretch, known=stretch.known | (fade == 0), **events), fade[:, None]


def worn_elsewhere(movement: Floats, rate_hz: float, random: np.random.Generator) -> Floats:
    """As a sensor some centimetres away would feel it, with a tremor, a turn and stray movement at times."""
    movement, count = movement.copy(), len(movement)
    time_s = np.arange(count) / rate_hz
    if random.random() < 0.5:
        spin_up = np.gradient(ndimage.gaussian_filter1d(movement[:, GYR], 0.03 * rate_hz, axis=0), axis=0) * rate_hz
        movement[:, ACC] += spin_up @ np.cross(np.eye(3), random.normal(0, [0.07, 0.04, 0.07]))
    if random.random() < 0.2:
        turn = np.exp(-(((time_s - random.uniform(0, time_s[-1])) / random.uniform(0.5, 2.5)) ** 2))
        movement[:, 4] += random.normal(0, 0.8) * turn
    if random.random() < 0.12:
        tremor = np.sin(2 * np.pi * random.uniform(3.5, 8) * time_s)
        movement += tremor[:, None] * random.normal(0, np.repeat([0.25, 0.06], 3))
    stray = ndimage.gaussian_filter1d(random.normal(size=(count, 6)), random.uniform(0.02, 0.3) * rate_hz, axis=0)
    movement += stray / stray.std() * (0.45 * movement.std(axis=0) + np.repeat([0.06, 0.02], 3)) * random.random() ** 2
    movement += random.normal(size=(count, 6)) * np.repeat([0.05, 0.01], 3) * random.random() ** 2
    return movement
