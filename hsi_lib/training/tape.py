"""A trial of a training step, to learn whether a recording of its operations could stand in for it.

A recording holds only what the device did. Whatever Python decided, drew or counted would be frozen in it.
"""

import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from types import FrameType
from typing import Any

import torch
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

KNOWN = {"hsi_lib", "torch", "triton", "numpy", "typing_extensions", *sys.stdlib_module_names}
READING = {torch.Tag.data_dependent_output, torch.Tag.dynamic_output_shape}


class NotReplayableError(Exception):
    """Its text is the reason."""


class Tape(TorchDispatchMode):
    """Notes each operation with its arguments, and refuses one in which the host has a part."""

    def __init__(self, device: torch.device) -> None:
        super().__init__()
        self.device = device
        self.operations: list[tuple] = []
        # By address: the operation that made some memory, and older memory with a copy of what it first held.
        self.made: dict[int, int] = {}
        self.older: dict[int, tuple[torch.UntypedStorage, torch.UntypedStorage]] = {}

    def _on_host(self, tensor: Tensor) -> bool:
        """Attention on a GPU leaves its seed on the host, but only outside a recording, so that does not count."""
        away = tensor.device != self.device and tensor.numel() > 0
        return away and tensor.untyped_storage().data_ptr() not in self.made

    def _describe(self, argument: Any) -> object:
        if not isinstance(argument, Tensor):
            return repr(argument)
        if self._on_host(argument):
            raise NotReplayableError("it reads a tensor on the host")
        memory = argument.untyped_storage()
        if (address := memory.data_ptr()) not in self.made and address not in self.older:
            self.older[address] = memory, memory.clone()
        return self.made.get(address, address), argument.storage_offset(), argument.shape, argument.stride()

    def __torch_dispatch__(
        self, func: Any, types: Any, args: Sequence = (), kwargs: dict | None = None
    ) -> Any:
        if func.namespace == "profiler":
            return func(*args, **(kwargs or {}))
        # Indexing has such a tag for the sake of masks alone, and CUDA reports the wait for those itself.
        if READING.intersection(func.tags) and func is not torch.ops.aten.index.Tensor:
            raise NotReplayableError(f"the host reads its data ({func})")
        self.operations.append((func, *map(self._describe, tree_leaves((args, kwargs)))))
        result = func(*args, **(kwargs or {}))
        outputs = [output for output in tree_leaves(result) if isinstance(output, Tensor)]
        if outputs and all(map(self._on_host, outputs)):
            raise NotReplayableError(f"it makes a tensor on the host ({func})")
        for address in {output.untyped_storage().data_ptr() for output in outputs} - self.older.keys():
            self.made[address] = len(self.operations)
        return result


def _package(frame: FrameType | None) -> str:
    return frame.f_globals.get("__name__", "").partition(".")[0] if frame else ""


@contextmanager
def _only_known_code() -> Iterator[None]:
    """Stop before any function of a user's. It may act otherwise at its thousandth call, which no trial would show."""

    def enter(frame: FrameType, *_: Any) -> None:
        package = _package(frame)
        generated = package.startswith("namedtuple_") or _package(frame.f_back) == "triton"
        if package not in KNOWN and not generated:
            raise NotReplayableError(
                f"it calls {frame.f_code.co_qualname}, and the method does not declare replayable = True"
            )

    before, collecting = sys.gettrace(), gc.isenabled()
    gc.disable()  # a collection may call anyone's code
    sys.settrace(enter)
    try:
        yield
    finally:
        sys.settrace(before)
        if collecting:
            gc.enable()


def try_out(step: Callable[[], object], device: torch.device, vouched: bool) -> list[torch.UntypedStorage]:
    """Take the step twice and undo it, and raise unless it did the same. Returns the older memory that it uses.

    `vouched` is the user's word that their own code does the same at every step.
    """
    tapes = Tape(device), Tape(device)
    for tape in tapes:
        try:
            with tape, nullcontext() if vouched else _only_known_code():
                step()
        finally:
            for memory, copy in tape.older.values():
                memory.copy_(copy)
    if tapes[0].operations != tapes[1].operations:
        raise NotReplayableError("it does not do the same twice on the same draws")
    return [memory for memory, _ in tapes[1].older.values()]
