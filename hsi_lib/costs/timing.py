"""Timing a method's literal path against its tuned one, through the same `fit` and `predict` that a run uses."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext, suppress
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

import numpy as np
import torch
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.utils.flop_counter import FlopCounterMode

from hsi_lib.costs.turns import Pause, Workers
from hsi_lib.data.pixels import Pixels, Window
from hsi_lib.data.protocols import PAPER_PROTOCOLS, make_split
from hsi_lib.data.scene import Scene
from hsi_lib.errors import HsiError
from hsi_lib.models.base.network import NetworkMethod
from hsi_lib.models.base.patch import PatchMethod
from hsi_lib.models.layers.tuned.kernels import library
from hsi_lib.models.registry import method_class, method_names
from hsi_lib.progress import Event
from hsi_lib.training.device import (
    clock,
    cuda_settings,
    describe_device,
    has_fast_bf16,
    keep_freed_memory,
    resolve_device,
)
from hsi_lib.training.trainer import Trainer

WARM_UP = 2  # steps that are not timed
TRAINING, SETTING_UP, PREDICTING = range(3)  # the stages in which the paths take turns


def benchable() -> list[str]:
    """The methods that have a tuned path."""
    return [name for name in method_names() if getattr(method_class(name), "rewrites", ())]


class Enough(Exception):
    """Ends a fit whose remaining steps nobody needs."""


def training_labels(method: NetworkMethod, scene: Scene) -> np.ndarray:
    return make_split(scene, method.name if method.name in PAPER_PROTOCOLS else "stratified").train_labels


def _fit(method: NetworkMethod, scene: Scene, steps: int, after_step: Callable[[int], None]) -> None:
    """Train for `steps` steps of each stage. `after_step` hears of those of the first stage."""
    stages: list[str] = []

    def listener(event: Event) -> None:
        stages.append(event["stage"])
        if event["event"] == "step" and event["stage"] == stages[0]:
            after_step(event["step"])

    trainer = Trainer(listener, limit=steps, report_seconds=0, replay=False)
    method.fit(scene.cube, training_labels(method, scene), trainer=trainer)


def _time_steps(method: NetworkMethod, scene: Scene, steps: int, pause: Pause) -> tuple[float, float]:
    """The median seconds of a step, and what set-up and the first steps took beyond that."""
    spans, began = [], clock(method.device)

    def after_step(_: int) -> None:
        nonlocal began
        spans.append(clock(method.device) - began)
        pause(TRAINING)
        began = clock(method.device)

    _fit(method, scene, WARM_UP + steps, after_step)
    step = median(spans[WARM_UP:] or spans)
    return step, max(0.0, sum(spans[:WARM_UP]) - WARM_UP * step)


def step_flops(method: NetworkMethod, scene: Scene) -> int:
    """The operations in the convolutions and matrix products of the second step."""
    counter, totals = FlopCounterMode(display=False), []

    def note(step: int) -> None:
        totals.append(counter.get_total_flops())
        if step == 2:
            raise Enough

    # Fused attention and our own kernels would go uncounted.
    with (
        suppress(Enough),
        sdpa_kernel(SDPBackend.MATH),
        patch.dict(os.environ, {library.SWITCH: "off"}),
        counter,
    ):
        _fit(method, scene, 2, note)
    return totals[-1] - totals[0]


def _sample(method: NetworkMethod, scene: Scene, seconds: float) -> Window | None:
    """A window of which the prediction is worth timing, if a patch method would take too long for the whole scene."""
    pixels = Pixels(scene.cube)
    if not isinstance(method, PatchMethod) or not method.spatial:
        return None
    whole = next(method.windows(pixels))
    # A tuned path shares work between neighbouring patches, so its sample has to be many rows high.
    side = 16 if method.tuned else 2
    while True:
        window = Window(0, slice(0, min(side, whole.rows.stop)), slice(0, min(side, whole.cols.stop)))
        took = _time_prediction(method, scene, window)
        if took * scene.labels.size / (window.rows.stop * window.cols.stop) < seconds:
            return None
        if window == whole or took > seconds / 5:
            return window
        side *= 2


def _time_prediction(method: NetworkMethod, scene: Scene, window: Window | None) -> float:
    with torch.no_grad(), method.running() if window else nullcontext():
        began = clock(method.device)
        method.probabilities(Pixels(scene.cube), window) if window else method.predict(scene.cube)
        return clock(method.device) - began


def _time_path(
    make: Callable[..., NetworkMethod], scene: Scene, steps: int, threads: int, kernels: bool, pause: Pause
) -> dict[str, Any]:
    """What a worker does for one path. Operations are counted last, and only where torch does them all."""
    os.environ[library.SWITCH] = "on" if kernels else "off"
    torch.set_num_threads(threads)
    method = make()
    step, start_up = _time_steps(method, scene, steps, pause)
    pause(SETTING_UP)
    window = _sample(method, scene, seconds=min(steps, 5))
    times: list[float] = []
    while len(times) <= steps and (len(times) < 3 or sum(times) < steps):  # the first call only sets up
        pause(PREDICTING)
        times.append(_time_prediction(method, scene, window))
    share = window.rows.stop * window.cols.stop / scene.labels.size if window else 1.0
    counts = not kernels and method.precision == "fp32"
    return {
        "train": step,
        "predict": median(times[1:]) / share,
        "share": share,
        "compiling": start_up if method.was_compiled else 0.0,
        "gflop": step_flops(make(compile=False), scene) / 1e9 if counts else None,
    }


def bench(
    names: Iterable[str], scene: Scene, budget: str = "paper", device: str = "auto", steps: int = 5
) -> Iterator[list[dict[str, Any]]]:
    """Two rows for each method: one training step, and predicting the scene.

    Each path has a process, and they take turns step by step. `literal_seconds`, `plain_seconds` (tuned, without the
    C++ kernels) and `fp32_seconds` (tuned) are all in fp32. `tuned_seconds` is at the `precision` that a run takes.
    """
    about = machine(device)
    with Workers() as workers:
        for name in names:
            yield [row | about for row in _rows(name, scene, budget, device, steps, workers)]


def _rows(name: str, scene: Scene, budget: str, device: str, steps: int, workers: Workers) -> list[dict]:
    kind = method_class(name)
    if not issubclass(kind, NetworkMethod):
        raise HsiError(f"{name} has no tuned path to time. Choices: {', '.join(benchable())}.")
    make = partial(kind, budget, 0, device, **(kind.bench_options if budget == "paper" else {}))
    tuned = make()
    full = getattr(tuned.options, "batch_size", 1)
    batch = min(kind.literal_batch or full, full)
    smaller: dict[str, Any] = {"batch_size": batch} if batch < full else {}
    kernels = tuned.device.type == "cpu" and library.allowed() and library.loaded() is not None
    paths = {
        "literal": (partial(make, path="literal", compile=False, **smaller), False),
        "plain": (partial(make, precision="fp32"), False),
    }
    if kernels:
        paths["fp32"] = partial(make, precision="fp32"), True
    if tuned.precision != "fp32":
        paths["tuned"] = make, kernels
    jobs = {
        path: partial(_time_path, maker, scene, steps, torch.get_num_threads(), uses)
        for path, (maker, uses) in paths.items()
    }
    try:
        found = workers.run(jobs)
    except ChildProcessError as error:
        raise HsiError(f"{name} could not be timed: {error}. It may have run out of memory.") from None
    found.setdefault("fp32", found["plain"])
    found.setdefault("tuned", found["fp32"])
    found["literal"] |= {key: found["literal"][key] * full / batch for key in ("train", "gflop")}
    train = {
        "sample": f"literal path on a batch of {batch}, scaled to {full}" if smaller else None,
        "compile_seconds": found["tuned"]["compiling"],
        "literal_gflop": found["literal"]["gflop"],
        "tuned_gflop": found["plain"]["gflop"],
    }
    shares = {path: found[path]["share"] for path in ("literal", "tuned")}
    sampled = [f"{path} path on {100 * part:.2g}%" for path, part in shares.items() if part < 1]
    predict = {"sample": f"{' and '.join(sampled)} of the pixels, scaled" if sampled else None}
    common = {"scene": scene.name, "budget": budget, "precision": tuned.precision, "kernels": kernels}
    return [
        {
            "method": name,
            "phase": phase,
            **{f"{path}_seconds": found[path][phase] for path in found},
            **row,
            **common,
        }
        for phase, row in (("train", train), ("predict", predict))
    ]


def _dense_work(device: torch.device, dtype: torch.dtype) -> tuple[Callable[[], object], int]:
    """What a device does fastest, and its operations: a large 3×3 convolution or, on a GPU, a matrix product."""
    if device.type == "cuda":
        matrix = torch.randn(8192, 8192, device=device, dtype=dtype)
        return partial(torch.mm, matrix, matrix), 2 * len(matrix) ** 3
    image, kernel = (
        torch.randn(shape, device=device, dtype=dtype).contiguous(memory_format=torch.channels_last)
        for shape in ((4, 256, 64, 64), (256, 256, 3, 3))
    )
    operations = 2 * image.numel() * kernel[0].numel()
    return partial(torch.nn.functional.conv2d, image, kernel, padding=1), operations


def machine(device: str = "auto") -> dict[str, Any]:
    """The hardware, and its peak in GFLOP/s: the best of a few runs of dense work."""
    where = resolve_device(device)
    peaks = {}
    for name, dtype in (("fp32", torch.float32), ("bf16", torch.bfloat16))[: 1 + has_fast_bf16(where)]:
        (work, operations), times = _dense_work(where, dtype), []
        with keep_freed_memory(), cuda_settings():
            for _ in range(8):
                began = clock(where)
                work()
                times.append(clock(where) - began)
        peaks[name] = operations / min(times) / 1e9
    about = {
        "hardware": describe_device(where),
        "threads": torch.get_num_threads(),
        "torch": str(torch.__version__),
    }
    return {**about, "peak_gflops": peaks}
