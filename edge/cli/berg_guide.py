"""The dialogue of `surefoot berg`. Each question follows from the hub's state, so it can resume anywhere."""

import select
import sys
import textwrap
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from edge import commands
from edge.analysis.berg.scale import ITEMS, SCORES, Item
from edge.errors import SurefootError
from edge.events import BergAssessment, BergItem, Reply
from edge.messaging.client import HubClient, NoAnswerError
from edge.report import berg_words as words

_ALWAYS = "i NUMBER: go to an item   f: finish   a: abandon   q: leave, and resume later"
_SHOWN_ANYWAY = (commands.BergStatus, commands.BergStop, commands.BergAbandon)
_HELD_POSITIONS = (2, 3, 6, 7, 13)
_SCORES = {str(score): score for score in SCORES}


class Guide:
    """A score is always typed, so that a stray Enter confirms nothing."""

    def __init__(self, client: HubClient, hub: str, wearer: str) -> None:
        self._client, self._hub, self._wearer = client, hub, wearer
        self._state: BergAssessment | None = None
        self._chosen: int | None = None
        self._last = 0
        self._started_s = 0.0

    def run(self) -> BergAssessment | None:
        """The finished assessment, or None if it was left or abandoned."""
        if not (status := self._ask(commands.BergStatus)).ok:
            raise SurefootError(f"The hub cannot hold an assessment now ({status.error}).")
        say(f"Berg Balance Scale on the hub {self._hub}, with the sensors of {self._wearer}.\n{words.LIMITS}")
        try:
            state = self._open()
            while state.state == "open":
                self._turn_with_retries(state)
                if self._state is None or self._state.assessment != state.assessment:
                    raise SurefootError("The hub no longer has this assessment open. Run `surefoot berg` again.")
                state = self._state
        except EOFError:
            is_open = self._state is not None and self._state.state == "open"
            say("\nThe assessment stays open on the hub. Run this command again to resume." if is_open else "")
            return None
        say("", *(words.total_lines(state) if state.state == "finished" else ["The assessment is abandoned."]))
        return state if state.state == "finished" else None

    def _open(self) -> BergAssessment:
        while (state := self._state) is None or state.state != "open" or not self._resumes(state):
            if self._state is None or self._state.state != "open":
                say("\nWho is assessed? Use the same name or number each time, to see the change.")
                person = _read(f"Name (Enter for {self._wearer})")
                if (reply := self._ask(commands.BergBegin, person=person)).ok and reply.berg is not None:
                    return reply.berg
        return state

    def _resumes(self, state: BergAssessment) -> bool:
        say(f"\nThe assessment of {state.person}, begun {words.local_time(state.began)}, is still open.")
        answer = _read("Enter: resume it   a: abandon it and begin another   q: leave").lower()
        if answer == "a":
            self._abandon(state)
        return not answer

    def _turn_with_retries(self, state: BergAssessment) -> None:
        action: Callable[[], object] = partial(self._turn, state)
        while True:
            try:
                action()
                return
            except NoAnswerError as error:
                say(f"\n{error}\nThe steps that it has answered are saved.")
                _read("Enter: try again   q: leave")
                action = partial(self._ask, commands.BergStatus)

    def _turn(self, state: BergAssessment) -> None:
        results = {result.item: result for result in state.items}
        settled = {number for number, result in results.items() if result.state in ("confirmed", "skipped")}
        to_do = [number for number in ITEMS if number not in settled and number not in state.total.credited]
        ahead = [number for number in to_do if number > self._last]
        number = self._chosen or state.interrupted_item or next(iter(ahead or to_do), None)
        if state.recording_item is not None:
            self._chosen = state.recording_item
            self._record(state, ITEMS[state.recording_item])
        elif number is not None:
            self._offer(state, ITEMS[number], results.get(number))
        else:
            say("\nEvery item is dealt with.", *_overview(state))
            self._navigate(state, *_split(_read(_ALWAYS)))

    def _record(self, state: BergAssessment, item: Item) -> None:
        say(f"\nRECORDING item {item.number}, {item.name}. It ends by itself after {item.limit_s:g} s.")
        answer = _read("Enter: stop   r: start again", timer_from_s=self._started_s).lower()
        if answer == "r":
            self._ask(commands.BergRepeat, assessment=state.assessment, item=item.number)
        elif not answer:
            reply = self._ask(commands.BergStop, assessment=state.assessment)
            results = reply.berg.items if reply.ok and reply.berg is not None else []
            if any(result.item == item.number and result.validated for result in results):
                say(reply.message)  # The repeat failed, which the earlier result does not show.

    def _offer(self, state: BergAssessment, item: Item, result: BergItem | None) -> None:
        say(f"\nItem {item.number} of {len(ITEMS)}: {item.name}")
        if state.interrupted_item == item.number:
            say("  Its recording was interrupted, as by a restart of the hub. Record it again.")
        if fresh := result is None or result.state == "skipped":
            say(f'  Say: "{item.prompt}"')
            when = "once in position" if item.number in _HELD_POSITIONS else "before the movement"
            choices = f"Enter: start recording, {when}   s: skip   0-4: score without a recording"
        else:
            assert result is not None
            say(*describe(result))
            choices = "0-4: your score, with a note after it if you like   r: repeat   s: skip"
        key, rest = _split(_read(f"{choices}\n{_ALWAYS}"))
        about = {"assessment": state.assessment, "item": item.number}
        if key == "r" or (fresh and not key):
            self._ask(commands.BergStart if fresh else commands.BergRepeat, **about)
        elif key == "s":
            if result is None or result.score is None or _agrees("Skip it, and discard its score and recording?"):
                self._settle(commands.BergSkip, note=rest, **about)
        elif key not in _SCORES:
            self._navigate(state, key, rest)
        elif not fresh or _agrees(f"Give item {item.number} the score {key} without a recording?"):
            self._settle(commands.BergConfirm, score=_SCORES[key], note=rest, **about)

    def _settle(self, kind: type[commands.Command], **fields: Any) -> None:
        if (reply := self._ask(kind, **fields)).ok and reply.berg is not None:
            self._chosen, self._last = None, fields["item"]
            if fields["item"] == 2 and reply.berg.total.credited:
                say(f"Item 3 need not be done. {words.CREDITED}.")

    def _navigate(self, state: BergAssessment, key: str, rest: str) -> None:
        if key == "i" and rest in map(str, ITEMS):
            self._chosen = int(rest)
        elif key == "f":
            say("", *_overview(state))
            if _agrees("Finish? The scores cannot be changed afterwards."):
                self._ask(commands.BergFinish, assessment=state.assessment, note=_read("A note, or Enter for none"))
        elif key == "a":
            self._abandon(state)
        else:
            say("Type one of the choices, such as `i 7` for item 7, and then Enter.")

    def _abandon(self, state: BergAssessment) -> None:
        if _agrees(f"Abandon the assessment of {state.person}? It will have no report."):
            self._ask(commands.BergAbandon, assessment=state.assessment)

    def _ask(self, kind: type[commands.Command], **fields: Any) -> Reply:
        reply = self._client.ask(self._hub, self._wearer, kind, **fields)
        if reply.berg is not None or reply.ok:
            self._state = reply.berg
        if reply.berg is not None and reply.berg.recording_since is not None and reply.time is not None:
            self._started_s = time.monotonic() - (reply.time - reply.berg.recording_since).total_seconds()
        if not reply.ok or kind not in _SHOWN_ANYWAY:
            say(reply.message)
        return reply


def describe(result: BergItem) -> list[str]:
    """An item's result for the terminal, ending with its score."""
    lines = [*words.measure_lines(result), *words.basis_lines(result), f"{words.score_line(result)}."]
    return [textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    ") for line in lines]


def say(*lines: str) -> None:
    """Print what may have come over MQTT without letting it steer the terminal."""
    text = "\n".join(lines)
    print("".join("?" if mark != "\n" and commands.has_controls(mark) else mark for mark in text), flush=True)


def _overview(state: BergAssessment) -> list[str]:
    status = {result.item: words.score_line(result) for result in state.items}
    status |= dict.fromkeys(state.total.credited, words.CREDITED)
    lines = [f"{number:4}  {item.name:<30}{status.get(number, 'Not done')}" for number, item in ITEMS.items()]
    return [*lines, words.total_lines(state)[0]]


def _agrees(question: str) -> bool:
    return _read(f"{question} (y/n)").lower() in ("y", "yes")


def _split(answer: str) -> tuple[str, str]:
    key, _, rest = answer.partition(" ")
    return key.lower(), rest.strip()


def _read(choices: str, timer_from_s: float | None = None) -> str:
    """`q` leaves from anywhere, as the end of the input does."""
    say(choices)
    print("> ", end="", flush=True)
    while timer_from_s is not None and sys.stdin.isatty() and not select.select([sys.stdin], [], [], 0.2)[0]:
        print(f"\r{time.monotonic() - timer_from_s:4.0f} s > ", end="", flush=True)
    typed = input()
    answer = " ".join(typed.encode(errors="replace").decode().split())
    if answer.lower() == "q":
        raise EOFError
    return answer
