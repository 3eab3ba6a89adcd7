"""Records on disk that no training made, and that pass every check."""

import json

import numpy as np

from hsi_lib.data.editions import known_fingerprint
from hsi_lib.data.splits import TEST
from hsi_lib.runs.checks import least_steps
from hsi_lib.runs.record import encode_record
from hsi_lib.runs.scoring import scored
from hsi_lib.runs.stand_ins import made_up_scene
from hsi_lib.runs.training import described


def write_record(store, run, oa=0.9, **fields):
    """Store a record of `run` whose OA is as near `oa` as whole pixels allow, and return it.

    The training pixels are all right, and the wrong test pixels are drawn from the run's id. `fields` replace those of
    run.json, such as `precision="bf16"` or `parameters=5`. The scene may be absent.
    """
    scene = run.scene or made_up_scene(run.scene_name)
    fingerprint = run.scene.fingerprint if run.scene else known_fingerprint(run.scene_name) or "0" * 16
    role, classes = run.rule.split(scene, run.seed).role, np.array(sorted(scene.class_sizes))
    prediction, tested = np.where(scene.labels > 0, scene.labels, classes[0]), np.flatnonzero(role == TEST)
    wrong = np.random.default_rng(int(run.key, 16)).permutation(tested)[: round((1 - oa) * len(tested))]
    prediction.flat[wrong] = classes[(np.searchsorted(classes, prediction.flat[wrong]) + 1) % len(classes)]
    scores = scored(prediction, role, scene.labels)
    steps, network = least_steps(run.settings, scores["pixels"]["train"]), "precision" in run.settings
    made = {
        **described(run),
        **scores,
        **dict.fromkeys(("seconds", "train_seconds", "predict_seconds", "cpu_seconds"), 1.0),
        "id": run.key + fingerprint[:6],
        "fingerprint": fingerprint,
        "synthetic": bool(run.scene and run.scene.synthetic),
        "parameters": None,
        "workload": 1,
        "curves": {"train": {"loss": [[steps, 0.1]]}} if network else {},
        "device": "cpu",
        "hardware": "made up",
        "threads": 1,
        "precision": run.settings["precision"].replace("auto", "fp32") if network else "fp64",
        "versions": {"torch": "0"},
    }
    folder = store.folder_of(run).with_name(run.folder_name.removesuffix(run.id) + made["id"])
    _write(folder, made | fields, {"prediction": prediction.astype(np.uint16), "role": role})
    return store.find(run)


def rewrite(record, folder=None, maps=None, without=(), **fields):
    """Change a record as its sender could, with checksums to fit. With `folder`, the changed one is a copy."""
    kept = json.loads(json.dumps(record.fields))
    kept = {key: kept[key] for key in kept if key not in ("format", "files", "checksum", *without)}
    _write(folder or record.folder, kept | fields, record.maps | (maps or {}))


def _write(folder, fields, maps):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in encode_record(fields, {"maps.npz": maps}).items():
        (folder / name).write_bytes(data)
