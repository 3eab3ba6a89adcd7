"""Replaying a training step as a CUDA graph: one launch in place of hundreds, for which a card would wait."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import torch
from torch import Tensor
from torch.utils._pytree import tree_flatten, tree_map_only, tree_unflatten

from hsi_lib.errors import HsiError
from hsi_lib.training.optimise import Step
from hsi_lib.training.tape import NotReplayableError, try_out

SWITCH = "HSI_BOOK_REPLAY"
MOST_KINDS = 64  # of steps in a stage. Each has a graph
_stream = cache(torch.cuda.Stream)  # one for each card, since each has a workspace and a cache of memory


def replay_is_on() -> bool:
    if (value := os.environ.get(SWITCH) or "on") not in ("on", "off"):
        raise HsiError(f"{SWITCH} is on or off, not {value!r}.")
    return value == "on"


def _kind(draw: object) -> object:
    """What has to be the same in two steps that share a graph."""
    if isinstance(draw, Tensor):
        return draw.shape, draw.stride(), draw.dtype
    if isinstance(draw, int | float | str | None):
        return draw
    raise NotReplayableError(f"one of its draws is a {type(draw).__name__}")


@dataclass
class Replayer:
    """Stands in for a step. After `warm_up` eager steps of a kind, that kind is tried out, captured and replayed.

    A step that fails a trial is eager from then on. The graphs share their memory, which is sound because none reads
    what another has left there.
    """

    step: Step
    optimisers: Sequence[torch.optim.Optimizer]
    device: torch.device
    vouched: bool
    warm_up: float
    how: str | None = None  # "replayed" or why not, once that is known

    def __post_init__(self) -> None:
        self.rates = [torch.zeros((), device=self.device) for _ in self._groups()]
        self.seen: Counter[tuple] = Counter()
        # By kind: the draws that a graph reads, its replay, and other memory that has to outlive it.
        self.graphs: dict[tuple, tuple[list, Step, list]] = {}

    def __call__(self, *draws: Any) -> dict[str, Tensor]:
        for rate, group in zip(self.rates, self._groups(), strict=True):
            rate.fill_(group["lr"])
        values, layout = tree_flatten(draws)
        try:
            graph = self._graph(values, layout) if self.how in (None, "replayed") else None
        except NotReplayableError as error:
            graph, self.how = None, f"eager, since {error}"
        if graph is None:
            return self._eagerly(*draws)
        for place, value in zip(graph[0], values, strict=True):
            if isinstance(value, Tensor):
                place.copy_(value)
        return tree_map_only(Tensor, Tensor.clone, graph[1]())

    def _graph(self, values: list, layout: Any) -> tuple[list, Step, list] | None:
        self.seen[kind := tuple(map(_kind, values))] += 1
        if len(self.seen) > MOST_KINDS:
            raise NotReplayableError(f"its steps are of more than {MOST_KINDS} kinds")
        if kind not in self.graphs and self.seen[kind] > self.warm_up:
            places = tree_map_only(Tensor, Tensor.clone, values)
            step = partial(self._eagerly, *tree_unflatten(places, layout))
            try:
                with self.on_trial():
                    memory = try_out(step, self.device, self.vouched)
            except RuntimeError as error:  # a fault of the step's own comes again in the eager step
                raise NotReplayableError(f"its trial failed ({str(error).splitlines()[0]})") from None
            self.graphs[kind], self.how = (places, self.capture(step), memory), "replayed"
        return self.graphs.get(kind)

    def _groups(self) -> list[dict[str, Any]]:
        return [group for optimiser in self.optimisers for group in optimiser.param_groups]

    def _eagerly(self, *draws: Any) -> dict[str, Tensor]:
        """The step, with the optimisers' rates and counts on the device. A checkpoint sees them as they were."""
        groups = self._groups()
        before = [dict(group) for group in groups]
        for group, rate in zip(groups, self.rates, strict=True):
            group.update({"lr": rate} | ({"capturable": True} if "capturable" in group else {}))
        for state in (state for optimiser in self.optimisers for state in optimiser.state.values()):
            if isinstance(state.get("step"), Tensor):
                state["step"] = state["step"].to(self.device)
        try:
            return tree_map_only(Tensor, Tensor.detach, self.step(*draws))
        finally:
            for group, settings in zip(groups, before, strict=True):
                group.update(settings)

    @contextmanager
    def running(self) -> Iterator[None]:
        """The default stream cannot be captured, and a step has to warm up on the stream that captures it."""
        outer = torch.cuda.current_stream(self.device)
        self.stream = _stream(self.device) if outer == torch.cuda.default_stream(self.device) else outer
        self.pool = torch.cuda.graph_pool_handle()
        outer.synchronize()
        # Not undone, since other lanes' stages overlap with this one.
        warnings.filterwarnings("ignore", ".*(capturable=True|debug mode is a prototype)")
        with torch.cuda.device(self.device), torch.cuda.stream(self.stream):
            try:
                yield
            finally:
                self.stream.synchronize()
                self.graphs.clear()  # now, since no graph may be destroyed while another is being captured

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """The setting for a step that will be undone."""
        before = torch.cuda.get_sync_debug_mode()
        with torch.random.fork_rng([self.device]):
            torch.cuda.set_sync_debug_mode("error")  # at any call for which the host waits
            try:
                yield
            finally:
                torch.cuda.set_sync_debug_mode(before)

    def capture(self, step: Step) -> Step:
        """Record the step without taking it. What is returned takes it, and always returns the same tensors."""
        graph = torch.cuda.CUDAGraph()
        try:
            with torch.cuda.graph(graph, self.pool, self.stream, capture_error_mode="thread_local"):
                values = step()
        except torch.OutOfMemoryError:
            raise
        except RuntimeError as error:  # after which torch's generator may be of no use to an eager step
            raise HsiError(
                f"CUDA could not capture the step ({str(error).splitlines()[0]}). Start again with {SWITCH}=off."
            ) from error

        def replay() -> dict[str, Tensor]:
            graph.replay()  # its draws follow the seed that the generator has now
            return values

        return replay


REPLAYERS = {"cuda": Replayer}  # by the type of device
