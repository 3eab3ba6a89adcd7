"""Checking a record: against its own maps and the scene's labels, or by training it again."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsi_lib.data.protocols import Protocol
from hsi_lib.data.scene import Scene
from hsi_lib.data.splits import TEST
from hsi_lib.errors import HsiError
from hsi_lib.metrics import METRICS, evaluate
from hsi_lib.progress import Listener
from hsi_lib.runs.distances import count_by_distance
from hsi_lib.runs.record import Record


def check_record(record: Record, scene: Scene | None) -> None:
    """Raise an error that names the first thing amiss. Without the scene, the maps can only be counted."""

    def require(sound: bool, fault: str) -> None:
        if not sound:
            raise HsiError(f"{record.folder / 'run.json'}: {fault}.")

    try:
        for metric, value in record.scores.as_dict().items():
            stated = record["metrics"][metric]
            require(
                abs(stated - value) < 1e-12, f"{metric} is {stated}, but the confusion matrix gives {value}"
            )
        require(
            record.folder.name.endswith(f"-s{record['seed']}-{record['id']}"), "its folder is another run's"
        )
        role, prediction = record.role, record.prediction
        if scene is None:
            require(role.shape == prediction.shape, "the two maps differ in shape")
            predicted = dict(
                zip(record["classes"], record.scores.confusion.sum(axis=0).tolist(), strict=True)
            )
            mapped = dict(zip(*np.unique(prediction[role == TEST], return_counts=True), strict=True))
            require(
                mapped == {label: count for label, count in predicted.items() if count},
                "the confusion matrix does not have the map's number of test pixels for each class",
            )
        else:
            require(
                role.shape == prediction.shape == scene.labels.shape, "the maps do not have the scene's shape"
            )
            require(
                record.mapped == "all" or not prediction[scene.labels == 0].any(),
                "it says that only the labelled pixels were mapped, but the map has others",
            )
            split = Protocol(**record["rule"]).split(scene, record["seed"])
            require(
                np.array_equal(role, split.role), "the roles are not those that its protocol and seed give"
            )
            scores = evaluate(prediction, np.where(role == TEST, scene.labels, 0))
            same = (
                list(scores.classes) == record["classes"] and scores.confusion.tolist() == record["confusion"]
            )
            require(same, "the confusion matrix is not that of the map and the scene's labels")
            if "by_distance" in record.fields:
                same = record["by_distance"] == count_by_distance(prediction, role, scene.labels)
                require(same, "the counts by distance are not those of the map and the scene's labels")
    except HsiError:
        raise
    except (
        Exception
    ):  # a field or a map that cannot be read has been changed, and the checksums name the file
        record.check()
        raise
    record.check()


@dataclass(frozen=True)
class Retrained:
    recorded: dict
    again: dict
    changed: float  # share of the pixels that the record maps
    changed_test: float

    def __str__(self) -> str:
        def setup(fields: dict) -> str:
            text = "{hardware}, {threads} threads, {precision}, torch {versions[torch]}".format(**fields)
            return text + ", with the C++ kernels" * fields.get("kernels", False)

        lines = [f"{'':<9}{'recorded':>9}{'now':>9}{'change':>9}"]
        for metric in METRICS:
            old, new = (100 * fields["metrics"][metric] for fields in (self.recorded, self.again))
            lines.append(f"{metric:<9}{old:9.2f}{new:9.2f}{new - old:+9.2f}")
        mapped = self.recorded.get("mapped", "all")
        lines.append(
            f"The map differs at {self.changed:.2%} of {mapped} pixels and {self.changed_test:.2%} of test pixels."
        )
        return "\n".join(
            [*lines, f"Recorded on: {setup(self.recorded)}", f"Now on:      {setup(self.again)}"]
        )


def retrain(
    record: Record, listener: Listener, device: str = "auto", threads: int | None = None
) -> Retrained:
    """Train a record's run from nothing, on as many threads as it had. The record is left as it is."""
    from hsi_lib.models.registry import method_class
    from hsi_lib.runs.run import Run
    from hsi_lib.runs.store import Store
    from hsi_lib.runs.training import train
    from hsi_lib.training.trainer import Trainer

    settings = method_class(record["method"]).options_type.with_implied(record["settings"])
    run = Run(
        record["method"],
        record["scene"],
        Protocol(**record["rule"]),
        record["budget"],
        record["seed"],
        settings,
        mapped=record.mapped,
    )
    if run.scene and run.scene.fingerprint != record["fingerprint"]:
        raise HsiError(f"The scene {record['scene']!r} here is not the one that {record.folder} was made on.")
    if run.method_type.revision != record["revision"]:
        text = f"The record is of revision {record['revision']} of the method, and this is {run.method_type.revision}."
        listener({"event": "note", "text": text})
    files = train(run, Trainer(listener, record["method"]), device, threads or record["threads"])
    with tempfile.TemporaryDirectory() as scratch:
        again = Store(Path(scratch)).add(run, files)
        differs = again.prediction != record.prediction
    changed = float(differs.mean()) / record.fields.get("mapped_share", 1.0)
    return Retrained(record.fields, again.fields, changed, float(differs[record.role == TEST].mean()))
