"""Training several runs at a time on one NVIDIA card, in this process."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue

import torch

from hsi_lib.errors import HsiError
from hsi_lib.progress import Event, Listener
from hsi_lib.runs.batch import Outcome
from hsi_lib.runs.record import Files
from hsi_lib.runs.run import Run
from hsi_lib.runs.session import checkpoint_seconds
from hsi_lib.runs.store import Store
from hsi_lib.runs.training import train, using_threads
from hsi_lib.training.device import cuda_settings, resolve_device
from hsi_lib.training.lanes import Card
from hsi_lib.training.replay import REPLAYERS, replay_is_on
from hsi_lib.training.trainer import Trainer

VARIABLE = "HSI_BOOK_AT_ONCE"
MOST = 16  # torch has 32 streams, and hands them out in turn


def runs_at_once() -> int:
    text = os.environ.get(VARIABLE) or "5"
    if text not in map(str, range(1, MOST + 1)):
        raise HsiError(f"{VARIABLE} is a number of runs from 1 to {MOST}, not {text!r}.")
    return int(text)


def shared_card(work: Sequence[tuple[Run, str]]) -> torch.device | None:
    """The card that these runs can share. A user's code may keep state in the process, and trains alone."""
    if len(work) < 2 or len({device for _, device in work}) > 1 or any(run.code for run, _ in work):
        return None
    device = resolve_device(work[0][1])
    return device if device.type in REPLAYERS and replay_is_on() and runs_at_once() > 1 else None


class SideBySide:
    """A thread and a lane of the card for each run. The listener hears of them in the thread that asks `finished`."""

    def __init__(self, card: Card, pool: ThreadPoolExecutor, count: int, listener: Listener) -> None:
        self.card, self.pool, self.count, self.listener = card, pool, count, listener
        self.threads = torch.get_num_threads()
        self.events: SimpleQueue[Event] = SimpleQueue()
        self.running: dict[Future[Files], Run] = {}

    def has_room(self) -> bool:
        return len(self.running) < self.count

    def start(self, run: Run, device: str, store: Store) -> None:
        folder, shared = store.checkpoints_of(run), store.stages_of(run)
        trainer = Trainer(self.events.put, run.id, folder, checkpoint_seconds(), 1.0, shared=shared)
        self.running[self.pool.submit(self._train, run, trainer)] = run

    def _train(self, run: Run, trainer: Trainer) -> Files:
        with self.card.lane() as trainer.lane:
            trainer.lane.check()
            return train(run, trainer, str(self.card.device), self.threads)

    def finished(self) -> list[Outcome]:
        done = [future for future in self.running if future.done()]
        while not self.events.empty():
            self.listener(self.events.get())
        return [(self.running.pop(future), future.exception() or future.result()) for future in done]


@contextmanager
def on_card(
    device: torch.device, count: int, listener: Listener, threads: int | None
) -> Iterator[SideBySide]:
    """An executor for `count` runs at a time. Leaving it stops each run at its next step."""
    card = Card(device)
    # These settings belong to the whole process. Held here, no run that ends can take them from the others.
    with using_threads(threads), cuda_settings(), ThreadPoolExecutor(count) as pool:
        try:
            yield SideBySide(card, pool, count, listener)
        finally:
            card.closed = True
