import json
import random

import pytest

from edge.commands import MAX_COMMAND_BYTES, BergConfirm, Refused, label_of, parse_command

CONFIRM = {"id": "a", "command": "berg_confirm", "item": 3, "score": 0, "note": "two\nlines, ü"}


def test_a_command_is_read():
    assert parse_command(json.dumps(CONFIRM).encode()) == BergConfirm(id="a", item=3, score=0, note="two\nlines, ü")


@pytest.mark.parametrize(
    "change",
    [
        {"id": ""},
        {"id": 5},
        {"command": "confirm"},
        {"command": ["berg_confirm"]},
        {"schema": 2},
        {"item": 0},
        {"item": 15},
        {"item": "3"},
        {"score": 5},
        {"score": True},
        {"score": 2.5},
        {"score": None},
        {"scor": 2},
        {"note": "\x1b[2J"},
        {"note": "\ud800"},
        {"note": "x" * 501},
    ],
)
def test_a_wrong_field_is_invalid(change):
    with pytest.raises(Refused) as refusal:
        parse_command(json.dumps(CONFIRM | change).encode())
    assert refusal.value.code == "invalid"


def test_an_oversized_command_is_refused_under_its_id():
    payload = json.dumps(CONFIRM).encode() + b" " * MAX_COMMAND_BYTES
    with pytest.raises(Refused) as refusal:
        parse_command(payload)
    assert (refusal.value.code, label_of(payload)) == ("too_large", ("a", "berg_confirm"))


def test_any_bytes_give_a_command_or_a_refusal():
    chance, refused = random.Random(0), 0
    payloads = [b'{"a":' + b"[" * 4000, b"null", b"[]", b'{"id":"\xff"}', b'{"item":1e999}']
    for _ in range(1000):
        payload = bytearray(json.dumps(CONFIRM).encode())
        payload[chance.randrange(len(payload))] = chance.randrange(256)
        payloads.append(bytes(payload))
    for payload in payloads:
        label_of(payload)
        try:
            assert 1 <= parse_command(payload).item <= 14
        except Refused:
            refused += 1
    assert 800 < refused < len(payloads)
