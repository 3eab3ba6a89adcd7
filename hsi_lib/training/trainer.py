"""The one training loop. A method gives `trainer.run` its step, or writes a loop over `trainer.steps`.

The trainer seeds each step, writes and restores checkpoints, keeps the training curve, reports progress and stops a
run that diverges.
"""

import math
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from filelock import FileLock

from hsi_lib.errors import DivergedError, HsiError
from hsi_lib.progress import Listener
from hsi_lib.training.checkpoint import DamagedCheckpointError, load_checkpoint, save_checkpoint
from hsi_lib.training.device import seed_generators
from hsi_lib.training.lanes import Lane, clocks
from hsi_lib.training.optimise import Step
from hsi_lib.training.replay import REPLAYERS, replay_is_on

CURVE_POINTS = 40  # for each stage
MOST_UNREAD = 200  # steps whose numbers may wait on a GPU
Draw = Callable[[int], tuple]  # the arguments of a step, by its number


class Stateful(Protocol):
    """A module, an optimiser, or anything else that a loop changes as it goes."""

    def state_dict(self) -> Any: ...

    def load_state_dict(self, state: Any, /) -> Any: ...


def _fetched(values: list[torch.Tensor | float]) -> list[float]:
    """The values as numbers, with one wait for the device in all."""
    away = {i: v for i, v in enumerate(values) if isinstance(v, torch.Tensor) and not v.is_cpu}
    numbers = torch.stack([v.float().reshape(()) for v in away.values()]).tolist() if away else []
    found = dict(zip(away, numbers, strict=True))
    return [found[i] if i in found else float(value) for i, value in enumerate(values)]


@dataclass
class Trainer:
    """What a method's `learn` is handed. `fit` makes one, unless it is given one."""

    listener: Listener | None = None
    label: str = ""  # the run, in events
    checkpoints: Path | None = None  # a folder of this run's own
    checkpoint_seconds: float = 30.0
    report_seconds: float = 0.25  # the least time between two events
    limit: int | None = None  # end every stage after so many steps, for benchmarks
    seed: int = 0
    device: torch.device = field(default_factory=lambda: torch.device("cpu"))
    prefix: str = ""
    # stage → name → [step, value]
    curves: dict[str, dict[str, list[list[float]]]] = field(default_factory=dict)
    restored: dict[str, np.ndarray] = field(default_factory=dict)  # the `clocks` that a checkpoint spared
    shared: Path | None = None  # a folder for stages that several runs have in common
    ceiling: float = math.inf  # a reported number above this has diverged, like one that is not finite
    advice: str = "Lower the learning rate."  # for a run that has diverged
    replay: bool = field(default_factory=replay_is_on)  # on a device that can
    warm_up: float = 2  # the eager steps of each kind before it is replayed
    vouched: bool = False  # whether the method declares its own code `replayable`
    stepping: dict[str, str] = field(default_factory=dict)  # stage → "replayed", or "eager" and perhaps why
    lane: Lane | None = None  # if the run shares a card with others of this process
    _keeps: bool = False
    _reported: dict[str, torch.Tensor | float] = field(default_factory=dict)

    @property
    def replays(self) -> bool:
        return self.replay and self.device.type in REPLAYERS

    def clocks(self) -> np.ndarray:
        """Wall-clock and processor seconds or, on a shared card, this run's share of them."""
        return self.lane.card.clocks() if self.lane else clocks()

    def catch_up(self) -> None:
        """Call this before reading a number from a shared card, so that the other runs need not wait too."""
        if self.lane:
            self.lane.wait()

    def nested(self, name: str) -> "Trainer":
        """The trainer for a method that runs inside another one: its stages are called `name.stage`."""
        return replace(self, prefix=f"{self.prefix}{name}.")

    @contextmanager
    def sharing(self, stage: str, key: str) -> Iterator["Trainer"]:
        """The trainer for a stage that is the same in every run that gives this `key`.

        Its last checkpoint outlives the run, so the other runs find the stage done. They wait while one trains it.
        """
        own = self.checkpoints / f"{self.prefix}{stage}.safetensors" if self.checkpoints else None
        if self.shared is None or (own and own.exists()):
            yield self
            return
        try:
            self.shared.mkdir(parents=True, exist_ok=True)
            with self.lane.aside() if self.lane else nullcontext():
                held = FileLock(self.shared / f"{key}.lock").acquire()
        except OSError as error:
            raise HsiError(f"Could not write in {self.shared}: {error.strerror}.") from error
        with held:
            yield replace(self, checkpoints=self.shared / key, _keeps=True)

    def random(self, *key: int) -> np.random.RandomState:
        """A generator that depends on the run's seed and `key` (an epoch, say) alone, so a resumed run repeats it."""
        return np.random.RandomState([self.seed, *key])

    def report(self, **values: torch.Tensor | float) -> None:
        """Note this step's numbers for the curve. The one called `loss` is shown as progress."""
        for name, value in values.items():
            self._reported[name] = value.detach() if isinstance(value, torch.Tensor) else value

    def run(
        self,
        stage: str,
        count: int,
        step: Step,
        draw: Draw = lambda _: (),
        rates: Mapping[torch.optim.Optimizer, Callable[[int], float]] = {},
        after: Callable[[int], None] = lambda _: None,
        **state: Stateful,
    ) -> None:
        """Take the steps of a stage that are still to do. Step `number` is `step(*draw(number))`.

        `step` moves the weights and returns the numbers to report. `draw` gives it tensors on the device, and plain
        values that say which kind of step it is. All else that varies has to come from torch's generator there.
        `rates` and `after`, which may validate, are given the step's number. `state` is as for `steps`.
        """
        name, replayer = self.prefix + stage, None
        if self.replays:
            optimisers = [item for item in state.values() if isinstance(item, torch.optim.Optimizer)]
            make = REPLAYERS[self.device.type]
            step = replayer = make(step, optimisers, self.device, self.vouched, self.warm_up)
        with replayer.running() if replayer else nullcontext():
            for number in self.steps(stage, count, **state):
                for optimiser, rate in rates.items():
                    for group in optimiser.param_groups:
                        group["lr"] = rate(number)
                self.report(**step(*draw(number)))
                after(number)
                if replayer and replayer.how not in (None, self.stepping[name]):
                    self.stepping[name] = str(replayer.how)
                    self._tell("note", text=f"The stage {name} is {replayer.how}.", once=True)
                if self.lane:
                    self.lane.keep_pace()

    def steps(self, stage: str, count: int, **state: Stateful) -> Iterator[int]:
        """Yield the steps of a stage that are still to do, with `state` as the last checkpoint left it.

        torch's generators are seeded before each step, and once more after the last. A loop therefore resumes
        exactly if each step depends only on its number, on `state` and on `random`.
        """
        stage = self.prefix + stage
        path = self.checkpoints / f"{stage}.safetensors" if self.checkpoints else None
        self.stepping[stage] = "eager"
        first = self._restore(path, stage, state)
        curve = self.curves.setdefault(stage, {})
        last = min(count, self.limit or count)
        began, saved, told = self.clocks() - self.restored.get(stage, 0.0), time.monotonic(), 0.0
        unread: dict[int, dict[str, Any]] = {}  # by the number of steps done
        for step in range(first, last):
            if self.lane:
                self.lane.check()
            self._seed(stage, step)
            self._reported.clear()
            yield step
            done, now = step + 1, time.monotonic()
            unread[done] = dict(self._reported)
            # A finished stage is saved too, so that a later stage's checkpoint does not wait on it.
            pause = math.inf if done < count else 0.0 if self._keeps else 2.0
            saves = path is not None and now - saved >= min(self.checkpoint_seconds, pause)
            tells = now - told >= self.report_seconds
            # Reading a number makes the host wait for a GPU, so there the numbers of many steps are read together.
            if not (
                self.device.type == "cpu" or saves or tells or done == last or len(unread) >= MOST_UNREAD
            ):
                continue
            self.catch_up()
            loss = self._read(unread, stage, count).get("loss")
            if path and saves:
                contents = {name: item.state_dict() for name, item in state.items()}
                about = {"seconds": (self.clocks() - began).tolist(), "stepping": self.stepping[stage]}
                save_checkpoint(path, {"step": done, "curve": curve, "state": contents, **about})
                saved = now
            if tells:
                self._tell("step", stage=stage, step=done, steps=count, loss=loss)
                told = now
        self._seed(stage, count)
        self._tell("stage_done", stage=stage)

    def _read(self, unread: dict[int, dict[str, Any]], stage: str, count: int) -> dict[str, float]:
        """Check the numbers of these steps, move them to the curve, and return those of the last step."""
        numbers = iter(_fetched([value for items in unread.values() for value in items.values()]))
        latest: dict[str, float] = {}
        for done, items in unread.items():
            latest = {name: next(numbers) for name in items}
            for name, value in latest.items():
                if not math.isfinite(value) or value > self.ceiling:
                    raise DivergedError(
                        f"Training diverged: {name} is {value:.3g} at step {done} of {stage}. {self.advice}"
                    )
                points = self.curves[stage].setdefault(name, [])
                if not points or done == count or done - points[-1][0] >= count / CURVE_POINTS:
                    points.append([done, float(f"{value:.4g}")])
        unread.clear()
        return latest

    def _seed(self, stage: str, step: int) -> None:
        words = np.random.SeedSequence([self.seed, zlib.crc32(stage.encode()), step]).generate_state(1)
        seed_generators(int(words[0]), self.device)

    def _tell(self, event: str, **details: Any) -> None:
        if self.listener:
            self.listener({"event": event, "run": self.label, "time": time.time(), **details})

    def _restore(self, path: Path | None, stage: str, state: dict[str, Stateful]) -> int:
        """Load the stage's checkpoint, if there is a sound one, and return the step to go on from."""
        if path is None or not path.exists():
            return 0
        try:
            checkpoint = load_checkpoint(path)
        except DamagedCheckpointError as error:
            self._tell("note", text=f"{error} The stage starts again.")
            return 0
        for name, item in state.items():
            item.load_state_dict(checkpoint["state"][name])
        self.curves[stage], self.restored[stage] = checkpoint["curve"], np.array(checkpoint["seconds"])
        self.stepping[stage] = checkpoint.get("stepping", "eager")
        self._tell("note", text=f"Resuming {stage} after step {checkpoint['step']}, from {path}")
        return checkpoint["step"]
