"""Where the Triton kernels are used: on the tuned path of a method that runs on a card that can build them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

import torch
from torch import Tensor

from hsi_lib.training.device import has_compiler

_wanted = ContextVar("gpu kernels", default=False)


@cache
def _builds_for(device: torch.device) -> bool:
    return device.type == "cuda" and not torch.version.hip and has_compiler(device)


@contextmanager
def kernels(device: torch.device, wanted: bool) -> Iterator[None]:
    token = _wanted.set(wanted and _builds_for(device))
    try:
        yield
    finally:
        _wanted.reset(token)


def in_use() -> bool:
    return _wanted.get()


def takes(*tensors: Tensor) -> bool:
    """Whether the kernels should compute on these tensors. They count a tensor's entries in 32 bits."""
    return (
        not torch.compiler.is_compiling()
        and in_use()
        and not torch.is_autocast_enabled("cuda")
        and all(x.dtype == torch.float32 and 0 < x.numel() < 2**30 for x in tensors)
    )
