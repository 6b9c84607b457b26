"""The timed positions: items 2, 3, 6, 7 and 13."""

from dataclasses import dataclass

from edge.analysis.berg.criteria.finding import UNSEEN_HELP, Finding, Ladder, levels_between, not_found
from edge.analysis.berg.measures.holds import find_hold
from edge.analysis.berg.measures.motion import Motion
from edge.analysis.berg.measures.worn import Worn

_FRAME_ERROR_S = 0.15
_LATE_START_S = 0.5
_LATE_STOP_S = 5.0  # A gentle slump leaves no trace, and the recording is stopped a little after it.
_SHORTEST_S = 10.0
_LIFELESS_DEG_S = 0.06
_UNCHECKED_POSTURE = "The posture was not checked: without the sensor's up axis, lying still looks the same."


@dataclass(frozen=True)
class TimedPosition:
    """`placing_s` is how much of a steady stretch may have gone on getting the feet into place."""

    ladder: Ladder
    unseen: str
    seated: bool = False
    placing_s: float = 0.0

    def __call__(self, _: Worn, body: Motion) -> Finding:
        """The levels for every time between the steady stretch and the longest possible hold."""
        hold = find_hold(body, seated=self.seated)
        if hold is None:
            return not_found("quiet sitting" if self.seated else "quiet standing")
        measures = {"hold_time_s": hold.held_s, "steady_time_s": hold.steady_s, "attempts": hold.attempts}
        measures |= {"sway_m_s2": hold.sway_m_s2, "sway_deg_s": hold.sway_deg_s}
        if hold.sway_deg_s < _LIFELESS_DEG_S:
            return not_found("sway at all, so the sensor seems not to be worn")
        marks_s, longest_s = list(self.ladder)[1:], hold.held_s + _LATE_START_S
        said = f"Held for {hold.held_s:.1f} s, against the scale's {', '.join(f'{mark:g} s' for mark in marks_s)}."
        if hold.steady_s < hold.held_s - 1:
            said += f" Only {hold.steady_s:.1f} s were free of movements that may have ended the hold."
        doubts = []
        if hold.outlasts_recording and longest_s < marks_s[-1]:
            doubts.append(
                f"The position was still held when the recording ended. Only the {hold.held_s:.0f} s shown are scored, "
                "and a higher score is not ruled out; repeat the item if it was stopped early."
            )
        elif hold.steady_s < marks_s[-1]:
            doubts.append("A movement broke the hold; the therapist judges whether the position was lost.")
        if body.duration_s < min(marks_s[0], _SHORTEST_S):
            return Finding((), measures, [said], [*doubts, "The recording is too short for any of the item's times."])
        unsure_s = max(self.placing_s, _LATE_STOP_S if longest_s < marks_s[-1] else 0)
        levels = levels_between(hold.steady_s - unsure_s - _FRAME_ERROR_S, longest_s, self.ladder)
        rests_on = [said, f"The therapist confirms {self.unseen}.", UNSEEN_HELP]
        if body.body_up is None:
            rests_on.append(_UNCHECKED_POSTURE)
        return Finding(levels, measures, rests_on, doubts, allows_for_doubts=True)


standing = TimedPosition({0: (0,), 30: (1, 2), 120: (3, 4)}, "standing without support, and counts earlier tries (1)")
sitting = TimedPosition({0: (0,), 10: (1,), 30: (2,), 120: (3, 4)}, "sitting with the back unsupported", seated=True)
eyes_closed = TimedPosition({0: (0, 1), 3: (0, 1, 2), 10: (1, 2, 3, 4)}, "how long the eyes stayed closed")
# As worded, 30 to 59 s fits no level. It earns the highest one that was met.
feet_together = TimedPosition({0: (0, 2), 15: (1, 2), 60: (1, 3, 4)}, "that the feet were together", placing_s=3)
tandem = TimedPosition({0: (0,), 15: (0, 1), 30: (1, 2, 3, 4)}, "where the front foot stood (4, 3 or 2)", placing_s=3)
