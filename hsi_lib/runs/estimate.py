"""How long a missing run will take, going by the records that exist."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from statistics import median
from typing import Any, NamedTuple

from hsi_lib.data.manifest import get_entry
from hsi_lib.errors import HsiError
from hsi_lib.models.base.crops import OVERLAP
from hsi_lib.models.base.method import Method
from hsi_lib.paths import bundled_root
from hsi_lib.runs.cost import CORE, Cost, Estimate
from hsi_lib.runs.record import Record, digest
from hsi_lib.runs.run import Run, distinct
from hsi_lib.runs.stand_ins import made_up_scene
from hsi_lib.runs.store import Store

SIZES = ("width", "components", "patch_size")  # the time of a step does not follow the workload across these


def estimate_cost(runs: Iterable[Run], store: Store | None = None) -> Cost:
    """What training these runs would take: the most alike records' time, scaled by workload. Scenes may be absent.

    It is rough: the records may come from other hardware, and from a budget whose model is smaller.
    """
    estimator = _Estimator(store or Store())
    return Cost(map(estimator.estimate, distinct(runs)))


def stage_key(run: Run, method: Method) -> str:
    """The same for all runs that share their first stage, and empty for a method that shares none."""
    stage = method.shared_stage()
    return digest([stage, run.scene_name, run.rule.settings, run.seed])[:16] if stage else ""


def _readings(settings: Mapping[str, Any]) -> int:
    """How often prediction passes each pixel through the network."""
    return OVERLAP**2 if settings.get("crop_side") else 1


def _bands(run: Run) -> int:
    return run.scene.n_bands if run.scene else get_entry(run.scene_name).shape[-1]


def mapped_share(run: Run) -> float:
    """The share of its scene's pixels that a run predicts. It is 1 if the scene is absent and too little known."""
    if run.mapped == "all":
        return 1.0
    if run.scene:
        return sum(run.scene.class_sizes.values()) / run.scene.labels.size
    entry = get_entry(run.scene_name)
    sizes = [known.size or 0 for known in entry.classes]
    return sum(sizes) / math.prod(entry.shape[:-1]) if all(sizes) else 1.0


class _Time(NamedTuple):
    train: float
    predict: float
    unit: str
    cores: float


class _Estimator:
    """Reads each method's records, and splits each scene, only once."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.records_of, self.entry_of = cache(self._records_of), cache(get_entry)
        self.training_pixels: dict[str, int | None] = {}
        self.times: dict[tuple[str, str, str], _Time | None] = {}

    def estimate(self, run: Run) -> Estimate:
        method = run.method_type(run.budget, run.seed, "cpu", **run.settings)
        with suppress(HsiError):  # a workload may depend on it
            method.n_bands_ = _bands(run)
        stage, unknown = method.shared_stage(), Estimate(run.id, run.scene_name)
        if not (first := self._time(run, method, stage[0] if stage else method.name)):
            return unknown
        if not stage:
            return replace(unknown, own=first.train + first.predict, unit=first.unit, cores=first.cores)
        own = first.predict
        if inner := getattr(method, "inner", None):  # a whole method that follows the shared stage
            if not (second := self._time(run, inner, inner.name)) or second.unit != first.unit:
                return unknown
            own += second.train + second.predict
        key = stage_key(run, method)
        return Estimate(run.id, run.scene_name, own, first.train, key, first.unit, first.cores)

    def _records_of(self, method: str) -> list[Record]:
        """The user's own records of a method first, then the shipped ones."""
        records = []
        for folder in dict.fromkeys((self.store.folder, bundled_root() / "book" / "results")):
            for path in sorted((folder / method).glob("[!.]*")):
                with suppress(HsiError):  # whoever needs that record will hear of the damage
                    records.append(Record.read(path))
        return records

    def _workload(self, run: Run, method: Method, grid: tuple[int, ...]) -> float | None:
        key = digest([run.scene_name, run.rule.settings])
        if key not in self.training_pixels:
            self.training_pixels[key] = None
            with suppress(HsiError):  # training the run is what reports a split that cannot be made
                if scene := run.scene or made_up_scene(run.scene_name):
                    self.training_pixels[key] = run.rule.split(scene, run.seed).sizes[0]
        if (count := self.training_pixels[key]) is not None:
            return method.workload(count, grid)
        few, many = (method.workload(count, grid) for count in (10**3, 10**6))
        return few if few == many else None  # many recipes take as long whatever the number of labels

    def _time(self, run: Run, method: Method, name: str) -> _Time | None:
        """Of `method` as a part of `run`, from the records of the method called `name`."""
        if (key := (run.kind, run.mapped, name)) not in self.times:
            self.times[key] = self._scaled(run, method, self.records_of(name))
        return self.times[key]

    def _scaled(self, run: Run, method: Method, records: list[Record]) -> _Time | None:
        records = [
            r for r in records if (r["budget"] == "smoke") == (run.budget == "smoke") and r["workload"]
        ]
        grid = run.grid
        if not records or (workload := self._workload(run, method, grid)) is None:
            return None

        key_with = cache(lambda seed: run.with_seed(seed).key)

        def likeness(record: Record) -> tuple[bool, bool, int, bool, bool, bool, str]:
            on_cpu, own = record["device"] == "cpu", record.folder.is_relative_to(self.store.folder)
            unit = CORE if on_cpu else record["hardware"]
            size = sum(record["settings"].get(key) == getattr(method.options, key, None) for key in SIZES)
            scene = record["scene"] == run.scene_name
            twin = record["id"].startswith(key_with(record["seed"]))  # another seed of the same run
            return on_cpu, record["budget"] == run.budget, size, scene, own, twin, unit

        to_predict = method.prediction_work(mapped_share(run))

        def scaled(record: Record) -> tuple[float, float, float]:
            # Processor time, where it is the processor that works: the machine may have had other things to do.
            busy = record["cpu_seconds"] / max(record["seconds"], 0.01) if record["device"] == "cpu" else 1.0
            area = 1.0
            with suppress(HsiError):  # a scene that the manifest does not know
                *sides, bands = self.entry_of(record["scene"]).shape
                area = math.prod(grid) / math.prod(sides)
                theirs = method.pixel_work(record["settings"], bands)
                area *= method.pixel_work(dict(method.options), _bands(run)) / theirs
            area *= _readings(dict(method.options)) / _readings(record["settings"])
            area *= to_predict / method.prediction_work(record.fields.get("mapped_share", 1.0))
            train = record["train_seconds"] * workload / record["workload"]
            return busy * train, busy * record["predict_seconds"] * area, max(busy, 1.0)

        best = max(map(likeness, records))
        alike = [scaled(record) for record in records if likeness(record) == best]
        train, predict, cores = map(median, zip(*alike, strict=True))
        return _Time(train, predict, best[-1], cores)
