"""Training one run, from its split to the files of its record. There is no other way to make a record."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import torch
from threadpoolctl import threadpool_limits

from hsi_lib.data.pixels import Pixels
from hsi_lib.errors import MissingSceneError, OutOfMemoryError
from hsi_lib.models.layers.tuned.gpu import switch as gpu
from hsi_lib.models.layers.tuned.kernels import library
from hsi_lib.paths import git
from hsi_lib.runs.estimate import mapped_share
from hsi_lib.runs.record import Files, encode_record
from hsi_lib.runs.run import Run
from hsi_lib.runs.scoring import scored
from hsi_lib.training.device import describe_device, uses_tf32
from hsi_lib.training.memory import release_gpu_memory
from hsi_lib.training.trainer import Trainer


@cache
def provenance() -> dict[str, object]:
    """The versions in use and, in a checkout, the commit, with `+` if the library has changed since."""
    root = Path(__file__).parents[2]
    head, changes = git(root, "rev-parse", "--short=12", "HEAD"), git(root, "diff-index", "HEAD", "hsi_lib")
    commit = head + "+" * bool(changes) if head else None
    versions = {name: version(name) for name in ("hsi-book", "torch", "numpy", "scikit-learn")}
    return {"versions": {"python": platform.python_version(), **versions}, "commit": commit}


@contextmanager
def using_threads(threads: int | None) -> Iterator[int]:
    """Hold torch and numpy to one number of threads, since sums round differently on another."""
    before = torch.get_num_threads()
    torch.set_num_threads(threads or before)
    try:
        with threadpool_limits(threads or before, user_api="blas"):
            yield threads or before
    finally:
        torch.set_num_threads(before)


def described(run: Run) -> dict[str, Any]:
    """The fields of a record that say which run it is of."""
    return {
        "id": run.id,
        "method": run.method,
        "options": run.options,
        "scene": run.scene_name,
        "protocol": run.protocol,
        "budget": run.budget,
        "seed": run.seed,
        "settings": run.settings,
        "revision": run.method_type.revision,
        **({"code": run.code, "identity": run.identity} if run.code else {}),
        "rule": run.rule.settings,
    }


def train(run: Run, trainer: Trainer, device: str = "auto", threads: int | None = None) -> Files:
    try:
        return _train(run, trainer, device, threads)
    except OutOfMemoryError as error:
        message = str(error)  # the error itself holds the run's tensors, through its traceback
    finally:
        release_gpu_memory()
    raise OutOfMemoryError(message)


def _train(run: Run, trainer: Trainer, device: str, threads: int | None) -> Files:
    if (scene := run.scene) is None:
        raise MissingSceneError(run.absent)
    origin = provenance()
    split = run.rule.split(scene, run.seed)
    method = run.method_type(run.budget, run.seed, device, **run.settings)
    labelled_only = run.mapped == "labelled" and not scene.labels.all()
    with using_threads(threads) as threads:
        began = trainer.clocks()
        method.fit(scene.cube, split.train_labels, split.validation_labels, trainer=trainer)
        fitted = trainer.clocks()
        prediction = (
            method.predict_at(scene.cube, scene.labels > 0) if labelled_only else method.predict(scene.cube)
        )
        predict_seconds, predict_cpu = trainer.clocks() - fitted
        with method.running():
            kernels = library.in_use() or gpu.in_use()
            tf32 = method.precision != "fp64" and uses_tf32(method.device)
            findings, drawn = method.examine(scene, split, run.seed == 0)
    train_seconds, train_cpu = fitted - began + sum(trainer.restored.values())
    fields = {
        **described(run),
        **scored(prediction, split.role, scene.labels),
        "seconds": round(train_seconds + predict_seconds, 2),
        "train_seconds": round(train_seconds, 2),
        "predict_seconds": round(predict_seconds, 2),
        "cpu_seconds": round(train_cpu + predict_cpu, 2),
        **({"mapped": "labelled", "mapped_share": mapped_share(run)} if labelled_only else {}),
        "fingerprint": scene.fingerprint,
        "synthetic": scene.synthetic,
        "no_data": int(scene.no_data.sum()),
        "parameters": method.n_parameters,
        "workload": method.workload(split.sizes[0], Pixels(scene.cube).grid),
        "measures": method.measures(),
        "findings": findings,
        "curves": method.curves_,
        "device": method.device.type,
        "hardware": describe_device(method.device),
        "threads": threads,
        "precision": method.precision,
        "kernels": kernels,
        "tf32": tf32,
        "stepping": trainer.stepping,
        **({"at_once": trainer.lane.at_once} if trainer.lane else {}),
        "finished": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        **origin,
    }
    arrays = method.figure_arrays() | drawn if run.seed == 0 else {}
    return encode_record(
        fields, {"maps.npz": {"prediction": prediction, "role": split.role}, "arrays.npz": arrays}
    )
