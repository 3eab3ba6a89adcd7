"""Which device and precision a run uses, and the settings that make a CPU fast."""

import ctypes
import os
import platform
import shutil
import sysconfig
import time
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import torch

from hsi_lib.errors import HsiError
from hsi_lib.progress import default_listener
from hsi_lib.training import cuda

MPS_FAULT = (
    "On Apple's GPU some of torch's gradients are known to be wrong. The device mps works around the known faults, "
    "with nothing to install, but it has not been tried on a Mac."
)


def available_devices() -> list[str]:
    """The devices of this machine that this torch has code for, the fastest kind first."""
    gpus = [f"cuda:{index}" for index in range(cuda.card_count()) if not cuda.kernel_fault(index)]
    return [*gpus, *(["mps"] if torch.backends.mps.is_available() else []), "cpu"]


@cache
def _automatic() -> str:
    """The first card that works, or else the CPU. It says, once, why a GPU was passed over."""
    faults = [cuda.driver_fault()]
    for index in range(cuda.card_count()):
        faults.append(cuda.card_fault(index))
        if faults[-1] is None:
            return f"cuda:{index}"
    faults.append(MPS_FAULT if torch.backends.mps.is_available() else None)
    if fault := next(filter(None, faults), None):
        default_listener()({"event": "note", "text": f"Using the CPU. {fault}", "once": True})
    return "cpu"


def card_in_turn(number: int) -> str | None:
    """The card of a worker of this number or, if that is full or another user's, the next one that works."""
    cards = [index for index in range(cuda.card_count()) if not cuda.kernel_fault(index)]
    in_turn = (cards[(number + offset) % len(cards)] for offset in range(len(cards)))
    return next((f"cuda:{index}" for index in in_turn if not cuda.card_fault(index)), None)


def resolve_device(name: str, for_workers: bool = False) -> torch.device:
    """The torch device for "auto", "cpu", "mps", "cuda" or "cuda:N", if this machine and this torch can use it.

    With `for_workers`, no test calculation is made on a card, since that would hold a part of its memory for good.
    """
    if for_workers and name in ("auto", "cuda") and (first := available_devices()[0]).startswith("cuda"):
        return torch.device(first)
    if name in ("auto", "cpu"):
        return torch.device(_automatic() if name == "auto" else name)
    chosen, fault = "cuda:0" if name == "cuda" else name, None
    if chosen in (cards := [f"cuda:{index}" for index in range(cuda.card_count())]):
        fault = (cuda.kernel_fault if for_workers else cuda.card_fault)(cards.index(chosen))
    elif str(chosen).startswith("cuda"):
        fault = cuda.driver_fault()
    if fault:
        raise HsiError(f"Device {name!r} cannot be used. {fault}")
    if chosen not in (devices := available_devices()):
        raise HsiError(f"Device {name!r} is not on this machine. Choices: {', '.join(['auto', *devices])}.")
    return torch.device(chosen)


def send(values: np.ndarray | torch.Tensor, device: torch.device) -> torch.Tensor:
    """A step's few numbers, on the device. A plain copy would first wait for all that a GPU has still to do."""
    tensor = torch.as_tensor(values)
    return tensor.pin_memory().to(device, non_blocking=True) if device.type == "cuda" else tensor.to(device)


def _processor() -> Mapping[str, Any]:
    """What torch knows of the CPU. Older releases only answer single questions."""
    if hasattr(torch.cpu, "get_capabilities"):
        return torch.cpu.get_capabilities()
    return {"avx512_bf16": torch.cpu._is_avx512_bf16_supported()}


def clock(device: torch.device) -> float:
    """The time, once the device has done what it was given."""
    if device.type != "cpu":
        torch.accelerator.synchronize(device)
    return time.perf_counter()


def describe_device(device: torch.device) -> str:
    """The name of the hardware, for a run record."""
    if device.type == "cuda":
        return torch.cuda.get_device_name(device)
    return str(_processor().get("cpu_name") or platform.machine()).strip()


def has_fast_bf16(device: torch.device) -> bool:
    """Whether the hardware multiplies in bf16. Where torch only emulates it, it is slower than fp32."""
    if device.type == "cuda":
        return bool(torch.version.hip) or torch.cuda.get_device_capability(device)[0] >= 8
    features = _processor()
    return device.type == "cpu" and bool(features.get("avx512_bf16") or features.get("amx_bf16"))


def full_precision(device: torch.device) -> AbstractContextManager[object]:
    """Switch autocast off, for the few operations that bf16 would spoil."""
    available = torch.amp.is_autocast_available(device.type)
    return torch.autocast(device.type, enabled=False) if available else nullcontext()


@contextmanager
def cuda_settings() -> Iterator[None]:
    """Have a card repeat its sums, and keep to fp32. By default cuDNN rounds its inputs to TF32's 10 bits."""
    cudnn, matmul, fresh = torch.backends.cudnn, torch.backends.cuda.matmul, torch.utils.deterministic
    wanted = {
        (cudnn, "deterministic"): True, (cudnn, "benchmark"): False,
        (cudnn, "allow_tf32"): False, (matmul, "allow_tf32"): False,
        (fresh, "fill_uninitialized_memory"): False,
    }  # fmt: skip
    before, mode = {place: getattr(*place) for place in wanted}, torch.get_deterministic_debug_mode()
    for place, value in wanted.items():
        setattr(*place, value)
    torch.set_deterministic_debug_mode(mode or "warn")  # at an operation that has no kernel that repeats
    try:
        yield
    finally:
        torch.set_deterministic_debug_mode(mode)
        for place, value in before.items():
            setattr(*place, value)


def uses_tf32(device: torch.device) -> bool:
    return device.type == "cuda" and (
        torch.backends.cudnn.allow_tf32 or torch.backends.cuda.matmul.allow_tf32
    )


def has_compiler(device: torch.device) -> bool:
    """Whether `torch.compile` has what it needs: Linux, a C++ compiler, Python's headers and, on a GPU, Triton."""
    if device.type == "cuda" and not (
        find_spec("triton") and torch.cuda.get_device_capability(device)[0] >= 7
    ):
        return False
    compiler = shutil.which(os.environ.get("CXX", "g++"))
    headers = Path(sysconfig.get_path("include"), "Python.h").is_file()  # Debian has them in python3-dev
    return platform.system() == "Linux" and device.type in ("cpu", "cuda") and bool(compiler) and headers


def seed_generators(seed: int, device: torch.device) -> None:
    """Seed the CPU's generator and the device's. `torch.manual_seed` is too slow to call at every step."""
    torch.default_generator.manual_seed(seed)
    if device.type == "cuda":
        torch.cuda.default_generators[device.index or 0].manual_seed(seed)
    elif device.type == "mps":
        torch.mps.manual_seed(seed)


@contextmanager
def keep_freed_memory() -> Iterator[None]:
    """Have glibc reuse large blocks. By default it unmaps each, and every step faults its tensors in afresh."""
    if platform.libc_ver()[0] != "glibc":
        yield
        return
    libc = ctypes.CDLL("libc.so.6")
    trim_threshold, mmap_threshold, mmap_max = -1, -3, -4  # from malloc.h
    libc.mallopt(mmap_max, 0)
    libc.mallopt(trim_threshold, 2**30)
    began = time.monotonic()
    try:
        yield
    finally:
        # Back to the values at which glibc's own adaptive thresholds stop.
        libc.mallopt(mmap_max, 65_536)
        libc.mallopt(mmap_threshold, 2**25)
        libc.mallopt(trim_threshold, 2**26)
        if (
            time.monotonic() - began > 2
        ):  # a short call, if repeated, would spend much of its time faulting in again
            libc.malloc_trim(0)
