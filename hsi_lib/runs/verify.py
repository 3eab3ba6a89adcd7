"""Checking a record by training it again."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from hsi_lib.data.protocols import Protocol
from hsi_lib.data.splits import TEST
from hsi_lib.errors import HsiError
from hsi_lib.metrics import METRICS
from hsi_lib.progress import Listener
from hsi_lib.runs.record import Record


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
    if run.code != record.fields.get("code", run.code):
        listener({"event": "note", "text": "The method's code has changed since the record was made."})
    files = train(run, Trainer(listener, record["method"]), device, threads or record["threads"])
    with tempfile.TemporaryDirectory() as scratch:
        again = Store(Path(scratch)).add(run, files)
        differs = again.prediction != record.prediction
    changed = float(differs.mean()) / record.fields.get("mapped_share", 1.0)
    return Retrained(record.fields, again.fields, changed, float(differs[record.role == TEST].mean()))
