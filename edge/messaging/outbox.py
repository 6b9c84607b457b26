"""Where messages wait until the broker has acknowledged them."""

import heapq
import itertools
import threading
from collections import OrderedDict
from collections.abc import Container
from typing import NamedTuple, Protocol

# About 14 hours of one wearer's activity, in some 25 MB.
DEFAULT_CAPACITY = 50_000


class Message(NamedTuple):
    """`key` is the outbox's own number for it."""

    key: int
    topic: str
    payload: bytes


class Outbox(Protocol):
    """The hub's thread puts; the network thread reads and acknowledges."""

    @property
    def dropped(self) -> int:
        """How many messages were given up for lack of room."""

    def __len__(self) -> int:
        """How many messages wait, those on their way included."""

    def put(self, topic: str, payload: bytes) -> None:
        """Keep a message, making room for it if need be."""

    def peek(self, limit: int, skip_topics: Container[str] = ()) -> list[Message]:
        """The messages that are due first. They stay in the outbox."""

    def acknowledge(self, message: Message) -> None:
        """Forget a message that the broker accepted."""


class MemoryOutbox:
    """An outbox that ends with the process. When it is full the oldest message goes."""

    def __init__(self, capacity: int = DEFAULT_CAPACITY) -> None:
        self.dropped = 0
        self._capacity = capacity
        self._keys = itertools.count()
        self._lock = threading.Lock()
        # By topic, so that skipping a refused topic costs nothing however long its queue is.
        self._queues: dict[str, OrderedDict[int, Message]] = {}
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def put(self, topic: str, payload: bytes) -> None:
        """Keep a message, making room for it if need be."""
        with self._lock:
            if self._count >= self._capacity:
                self._remove(self._oldest(1, ())[0])
                self.dropped += 1
            message = Message(next(self._keys), topic, payload)
            self._queues.setdefault(topic, OrderedDict())[message.key] = message
            self._count += 1

    def peek(self, limit: int, skip_topics: Container[str] = ()) -> list[Message]:
        """The oldest messages."""
        with self._lock:
            return self._oldest(limit, skip_topics)

    def acknowledge(self, message: Message) -> None:
        """Forget a message that the broker accepted."""
        with self._lock:
            self._remove(message)

    def _oldest(self, limit: int, skip_topics: Container[str]) -> list[Message]:
        queues = (queue.values() for topic, queue in self._queues.items() if topic not in skip_topics)
        return list(itertools.islice(heapq.merge(*queues), limit))

    def _remove(self, message: Message) -> None:
        if self._queues[message.topic].pop(message.key, None) is not None:
            self._count -= 1
