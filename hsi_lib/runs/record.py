"""A run record: the folder that a finished run leaves. The manual's page on records has the format."""

import hashlib
import io
import json
import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal
from zipfile import BadZipFile

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, NonNegativeInt, ValidationError

from hsi_lib.errors import HsiError
from hsi_lib.metrics import Scores

FORMAT = 2  # only of a record whose map is partial, which a reader of format 1 would take for whole
# What a file raises that is no record, or whose fields do not fit each other.
UNREADABLE = (
    *(OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError),
    *(RuntimeError, MemoryError, BadZipFile, zlib.error),
)

Files = dict[str, bytes]  # a record before it is stored, by file name
Mapped = Literal["all", "labelled"]  # the pixels that a map has a class for


Share = Annotated[float, Field(ge=0, le=1)]
Hash = Annotated[str, Field(pattern="^[0-9a-f]{16}$")]


class DamagedRecordError(HsiError):
    """A file of the record is missing, cut off or changed, or the record is not one that a run could write."""


class _Fields(BaseModel):
    """What the library reads of run.json. Those with a default may be absent."""

    model_config = ConfigDict(strict=True, allow_inf_nan=False)

    format: Literal[1, 2]
    id: Hash
    method: str
    options: dict[str, Any]
    scene: str
    protocol: str
    budget: Literal["paper", "laptop", "smoke"]
    seed: NonNegativeInt
    metrics: dict[Literal["oa", "aa", "kappa", "f1"], float]
    classes: list[NonNegativeInt]
    confusion: list[list[NonNegativeInt]]
    seconds: NonNegativeFloat
    train_seconds: NonNegativeFloat
    predict_seconds: NonNegativeFloat
    cpu_seconds: NonNegativeFloat
    mapped: Mapped = "all"
    mapped_share: float = Field(1.0, gt=0, le=1)
    settings: dict[str, Any]
    revision: Any
    code: Hash = ""
    identity: dict[str, Any] = {}
    rule: dict[str, Any]
    pixels: dict[str, NonNegativeInt]
    fingerprint: Hash
    synthetic: bool
    parameters: NonNegativeInt | None
    workload: NonNegativeFloat
    validation_metrics: dict[Literal["oa", "aa", "kappa", "f1"], float] = {}
    training_accuracy: Share = 0
    training_recall: dict[str, Share] = {}
    by_distance: dict[Literal["tested", "right"], dict[str, list[NonNegativeInt]]] = {}
    measures: dict[str, Any] = {}
    findings: dict[str, Any] = {}
    curves: dict[str, dict[str, list[Any]]]
    device: Literal["cpu", "cuda", "mps"]
    hardware: str
    threads: NonNegativeInt
    precision: str
    kernels: bool = False
    tf32: bool = False
    stepping: dict[str, str] = {}
    at_once: NonNegativeInt = 1
    versions: dict[str, str]
    files: dict[Literal["maps.npz", "arrays.npz"], dict[Literal["bytes", "sha256"], int | str]]
    checksum: str


def digest(value: Any) -> str:
    """The SHA-256 of some bytes, or of anything that JSON can hold."""
    data = value if isinstance(value, bytes) else json.dumps(value, sort_keys=True).encode()
    return hashlib.sha256(data).hexdigest()


def run_key(
    method: str, revision: int, settings: Mapping, scene: str, rule: Mapping, budget: str, seed: int
) -> str:
    """The start of a run's id. The scene's fingerprint follows it, so that records can be found without the scene."""
    return digest([method, revision, settings, scene, rule, budget, seed])[:10]


def folder_name(scene: str, budget: str, seed: int, run_id: str) -> str:
    return f"{re.sub(r'[^A-Za-z0-9_]', '_', scene)[:40]}-{budget}-s{seed}-{run_id}"


def grid_of(sides: Sequence[int]) -> tuple[int, ...]:
    """As `Pixels.grid`, from the shape of a map."""
    return (1, sides[0], 1) if len(sides) == 1 else (1, *sides)[-3:]


def encode_record(fields: Mapping[str, Any], arrays: Mapping[str, Mapping[str, np.ndarray]]) -> Files:
    """The files of a record, from the fields of run.json and the arrays of each .npz file."""
    files = {}
    for name, contents in arrays.items():
        if contents:
            buffer = io.BytesIO()
            np.savez_compressed(buffer, allow_pickle=False, **contents)
            files[name] = buffer.getvalue()
    listing = {name: {"bytes": len(data), "sha256": digest(data)} for name, data in files.items()}
    version = 2 if "mapped" in fields else 1
    whole = json.loads(json.dumps({"format": version, **fields, "files": listing}))
    whole["checksum"] = digest(whole)
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in whole.items())  # one for each field
    return {"run.json": ("{\n" + ",\n".join(lines) + "\n}\n").encode(), **files}


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """`record["seed"]` is a field of run.json. The arrays are read when they are asked for."""

    folder: Path
    fields: dict[str, Any]

    @classmethod
    def read(cls, folder: Path) -> "Record":
        """Open a record whose files are as they were written. A `Store` also checks that what they say is so."""
        path = folder / "run.json"
        try:
            fields = json.loads(path.read_bytes())
            newer = fields["format"] > FORMAT
        except UNREADABLE as error:
            raise DamagedRecordError(f"{path} is missing, cut off or not a run record.") from error
        if newer:
            raise HsiError.newer(path, fields["format"], FORMAT)
        try:
            _Fields.model_validate(fields)
        except ValidationError as error:
            first = error.errors()[0]
            fault = "lacks" if first["type"] == "missing" else "has an impossible value in"
            raise DamagedRecordError(f"{path} {fault} the field {first['loc'][0]!r}.") from None
        return cls(folder, fields).check()

    def check(self) -> "Record":
        """Refuse a record in which anything differs from what the run wrote."""
        folder, fields, path = self.folder, self.fields, self.folder / "run.json"
        if digest({key: value for key, value in fields.items() if key != "checksum"}) != fields["checksum"]:
            raise DamagedRecordError(f"{path} was changed after its run: the checksum differs.")
        for name, entry in fields["files"].items():
            try:
                if len(data := (path := folder / name).read_bytes()) != entry["bytes"]:
                    raise EOFError
                changed = digest(data) != entry["sha256"]
            except UNREADABLE as error:
                raise DamagedRecordError(f"{path} is missing, cut off or not as its run wrote it.") from error
            if changed:
                raise DamagedRecordError(f"{path} was changed after its run: the checksum differs.")
        return self

    def __getitem__(self, key: str) -> Any:
        return self.fields[key]

    def __repr__(self) -> str:
        return f"Record({self.folder.parent.name}/{self.folder.name})"

    def _load(self, name: str) -> dict[str, np.ndarray]:
        with np.load(self.folder / name, allow_pickle=False) as arrays:
            return dict(arrays)

    @property
    def mapped(self) -> Mapped:
        """Which pixels `prediction` has a class for."""
        return self.fields.get("mapped", "all")

    @property
    def maps(self) -> dict[str, np.ndarray]:
        """`prediction` and `role`, by their names."""
        return self._load("maps.npz")

    @property
    def prediction(self) -> np.ndarray:
        """The predicted class id of each pixel. It is 0 where there is no data, or the pixel was not `mapped`."""
        return self.maps["prediction"]

    @property
    def role(self) -> np.ndarray:
        """0 unused, 1 training, 2 validation, 3 test."""
        return self.maps["role"]

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """What the method kept for a figure."""
        return self._load("arrays.npz") if "arrays.npz" in self["files"] else {}

    @property
    def scores(self) -> Scores:
        """The `Scores` on the test pixels."""
        return Scores(tuple(self["classes"]), np.array(self["confusion"]))

    @property
    def is_result(self) -> bool:
        """False for a smoke run or a synthetic scene, which only test the code."""
        return self["budget"] != "smoke" and not self["synthetic"]
