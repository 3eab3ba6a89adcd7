"""Several runs on one card at the same time, each with a thread and a CUDA stream of its own: its lane.

Python works for one lane at a time, since torch's generators belong to the whole process. A replayed step takes the
host far less time than the card, so a lane sends some steps ahead, and gives way while the card takes them.
"""

import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import torch

from hsi_lib.errors import HsiError

TURN = 0.008  # seconds for which a lane sends steps before it gives way


def clocks() -> np.ndarray:
    """Wall-clock seconds, and the processor seconds of this process."""
    return np.array([time.monotonic(), time.process_time()])


class Card:
    """What the lanes share: the queue for the host, and clocks that divide the time equally among them."""

    def __init__(self, device: torch.device) -> None:
        self.device, self.closed = device, False
        self.lanes: list[Lane] = []
        self.queue: deque[Lane] = deque()  # the first has the turn
        self.moved = threading.Condition()
        self._streams: list[Any] = []  # unused ones. Each has a workspace and a cache of memory
        self._read_at, self._shares = clocks(), np.zeros(2)

    def clocks(self) -> np.ndarray:
        now = clocks()
        self._read_at, self._shares = now, self._shares + (now - self._read_at) / max(len(self.lanes), 1)
        return self._shares

    @contextmanager
    def lane(self) -> Iterator["Lane"]:
        """A lane for this thread. Its block starts once it has the turn."""
        lane, backend = Lane(self), torch.get_device_module(self.device)
        lane.take_turn()
        self.clocks()
        self.lanes.append(lane)
        for other in self.lanes:
            other.at_once = max(other.at_once, len(self.lanes))
        try:
            stream = self._streams.pop() if self._streams else backend.Stream(self.device)
            with backend.stream(stream):
                yield lane
            self._streams.append(stream)
        finally:
            self.clocks()
            self.lanes.remove(lane)
            lane.end_turn()


class Lane:
    def __init__(self, card: Card) -> None:
        self.card, self.at_once = card, 1  # the most lanes that there have been in its time
        self._since, self._sent = 0.0, None
        # A graph reads its seed from the generator that captured it, so graphs that run together need one each.
        self._generator = torch.Generator(card.device)

    def _swap_generator(self) -> None:
        if self.card.device.type == "cuda":
            default = torch.cuda.default_generators[self.card.device.index]
            own, self._generator = self._generator, default.graphsafe_get_state()
            default.graphsafe_set_state(own)

    def take_turn(self) -> None:
        with self.card.moved:
            self.card.queue.append(self)
            self.card.moved.wait_for(lambda: self.card.queue[0] is self)
        self._since = time.monotonic()
        self._swap_generator()

    def end_turn(self) -> None:
        self._swap_generator()
        with self.card.moved:
            self.card.queue.popleft()
            self.card.moved.notify_all()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Let the other lanes go on during a block that only waits."""
        state = torch.get_rng_state()
        self.end_turn()
        try:
            yield
        finally:
            self.take_turn()
            torch.set_rng_state(state)

    def check(self) -> None:
        if self.card.closed:
            raise HsiError("Nobody is waiting for this run any more.")

    def _mark(self) -> Any:
        """An event that is over when the card has done what this lane has sent so far."""
        event: Any = torch.cuda.Event(blocking=True) if self.card.device.type == "cuda" else torch.cpu.Event()
        event.record()
        return event

    def wait(self) -> None:
        """Until the card has caught up with this lane."""
        event = self._mark()
        with self.aside():
            event.synchronize()

    def keep_pace(self) -> None:
        """Called after each step. A turn ends with a wait for the steps of the turn before, so the card stays busy."""
        if time.monotonic() - self._since >= TURN:
            earlier, self._sent = self._sent, self._mark()
            with self.aside():
                if earlier:
                    earlier.synchronize()
