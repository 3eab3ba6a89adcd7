"""What only a real GPU can show: whether every method works on it, and how fast the published recipes train."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import nullcontext, suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from dask.system import CPU_COUNT

from hsi_lib.costs.timing import Enough, machine, step_flops, training_labels
from hsi_lib.data.scene import Scene
from hsi_lib.data.synthetic import synthetic_scene
from hsi_lib.errors import OutOfMemoryError
from hsi_lib.models.registry import load_method, method_class
from hsi_lib.progress import Event
from hsi_lib.training.device import cuda_settings
from hsi_lib.training.lanes import Card
from hsi_lib.training.memory import release_gpu_memory
from hsi_lib.training.trainer import Trainer

SEEDS = 5  # that train together
WORKERS = 12  # for the checks, in which the host does most of the work
WARMING, SECONDS = 0.6, 1.5  # for which each seed warms up, and for which the pace is then measured
CHECKED = {"augment": True, "schedule": "cosine", "steps": 24, "max_steps": 24, "epochs": 24}
ENDLESS: dict[str, Any] = {"steps": 10**7, "epochs": 10**6, "max_steps": None}
Row = dict[str, Any]


def _create(name: str, budget: str, seed: int, device: str, **options: Any) -> Any:
    """With those of the options that the method has."""
    kind = method_class(name)
    own = options.keys() & kind.options_type.model_fields.keys()
    return kind(budget, seed, device, **{option: options[option] for option in own})


def check_method(name: str, device: str, precision: str) -> Row:
    """Train twice eagerly and once with replay, predict, and load the saved model on the CPU."""
    scene, maps = synthetic_scene(), []
    for warm_up in (math.inf, math.inf, 2):  # with the same arithmetic, so that no bit need differ
        trainer = Trainer(replay=True, warm_up=warm_up)
        model = _create(name, "smoke", 0, device, precision=precision, **CHECKED)
        maps.append(model.fit(scene.cube, scene.labels, trainer=trainer).predict_proba(scene.cube))
    with tempfile.TemporaryDirectory() as folder:
        model.save(Path(folder, "model"))
        moved = np.abs(load_method(Path(folder, "model"), "cpu").predict_proba(scene.cube) - maps[2])
    on_cpu = np.quantile(moved, 0.99)  # where a method counts votes, rounding can turn one at a few pixels
    repeat, replay = (np.abs(other - maps[0]).max() for other in maps[1:])
    row: Row = {"stepping": "; ".join(sorted(set(trainer.stepping.values()))), "repeats": not repeat}
    if "replayed" in row["stepping"] and not replay <= 10 * repeat:
        return row | {"fault": f"replay moves a probability by {replay:.2g}"}
    return row if on_cpu <= 0.05 else row | {"fault": f"on a CPU a probability moves by {on_cpu:.2g}"}


def _pace(make: Callable[[int], Any], scene: Scene, replay: bool, seeds: int = 1) -> Row:
    """The seconds for each step of a seed's first stage while so many seeds train at once, and how it was taken."""
    card = Card(make(0).device)
    warm_at: dict[int, float] = {}  # by seed, on the card's clock
    # The time and the step at the start and at the end of each seed's timing.
    marks: list[list[tuple[float, int]]] = [[] for _ in range(seeds)]

    def train(seed: int) -> str:
        def listener(event: Event) -> None:
            if event["event"] != "step" or event["step"] <= trainer.warm_up:
                return
            warm_at.setdefault(seed, card.clocks()[0] + WARMING)
            own, now = marks[seed], time.perf_counter()
            warm = len(warm_at) == seeds and card.clocks()[0] >= max(warm_at.values())
            if warm and (not own or (len(own) == 1 and now - own[0][0] >= SECONDS)):
                own.append((now, event["step"]))
            if all(len(each) == 2 for each in marks):
                raise Enough

        with card.lane() as lane, suppress(Enough):
            method, trainer = make(seed), Trainer(listener, replay=replay, lane=lane)
            method.fit(scene.cube, training_labels(method, scene), trainer=trainer)
        return next(iter(trainer.stepping.values()))

    with cuda_settings(), ThreadPoolExecutor(seeds) as pool:
        running = [pool.submit(train, seed) for seed in range(seeds)]
        first = next(as_completed(running))
        card.closed = True  # if that one failed, the others would wait for it
    stepping = first.result()
    release_gpu_memory()
    rate = sum((last - begun) / (end - start) for (start, begun), (end, last) in marks)
    return {"seconds": 1 / rate, "stepping": stepping}


def _steps(method: Any, scene: Scene) -> int:
    """The length of the first stage."""

    def listener(event: Event) -> None:
        if event["event"] == "step":
            lengths.append(event["steps"])
            raise Enough

    lengths: list[int] = []
    with suppress(Enough):
        method.fit(scene.cube, training_labels(method, scene), trainer=Trainer(listener, replay=False))
    return lengths[0]


def time_method(name: str, scene: Scene, budget: str, device: str) -> Row:
    """The seconds of a step in fp32, in each way of taking it."""
    make: Callable[..., Any] = partial(_create, name, budget, device=device, precision="fp32", **ENDLESS)
    row, literal = _pace(make, scene, replay=True), partial(make, path="literal")
    row |= {"tuned": row.pop("seconds"), "eager": _pace(make, scene, replay=False)["seconds"]}
    row["together"] = _pace(make, scene, replay=True, seeds=SEEDS)["seconds"]
    row["steps"] = _steps(_create(name, budget, 0, device), scene)
    row["gflop"], batch = step_flops(make(0), scene) / 1e9, make(0).literal_batch
    with suppress(OutOfMemoryError) if batch else nullcontext():
        return row | {"literal": _pace(literal, scene, replay=False)["seconds"]}
    each = _pace(partial(literal, batch_size=batch), scene, replay=False)["seconds"] / batch
    return row | {
        "literal": each * make(0).options.batch_size,
        "sample": f"literal: scaled from a batch of {batch}",
    }


def _caught(work: Callable[..., Row], *arguments: Any) -> Row:
    """One method's failure is a finding, and the others go on."""
    try:
        return work(*arguments)
    except Exception as error:
        return {"fault": f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"}
    finally:
        release_gpu_memory()


def check_card(
    checked: Sequence[str], timed: Sequence[str], scene: Scene, budget: str, device: str
) -> Iterator[Row]:
    """A row for each check, and then one for each timing, whose seconds are those of a step in fp32."""
    for name in timed:
        method_class(name).resolve_options(budget, {})
    with ProcessPoolExecutor(min(WORKERS, CPU_COUNT), get_context("spawn")) as pool:
        about = pool.submit(machine, device).result()
        cases = [(name, precision) for name in checked for precision in about["peak_gflops"]]
        checks = [pool.submit(_caught, check_method, name, device, precision) for name, precision in cases]
        for (name, precision), check in zip(cases, checks, strict=True):
            yield {"method": name, "phase": "check", "precision": precision, **check.result()}
        for name in timed:
            row = pool.submit(_caught, time_method, name, scene, budget, device).result()
            yield {
                "method": name,
                "phase": "time",
                "scene": scene.name,
                "budget": budget,
                "seeds": SEEDS,
                **about,
                **row,
            }
