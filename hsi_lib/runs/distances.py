"""How many test pixels a run got right at each distance from its training pixels, in king's moves."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hsi_lib.data.splits import TEST, TRAIN
from hsi_lib.runs.record import Record
from hsi_lib.runs.results import Results
from hsi_lib.runs.scoring import FARTHEST, count_by_distance

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run


def distance_counts(run: "Run", record: Record, farthest: int, labelled: bool = False) -> np.ndarray | None:
    """Right and tested pixels, as (2, classes, `farthest` or more). None if that needs a scene which is absent.

    With `labelled`, every labelled pixel that was not trained on counts as tested, such as those in a buffer.
    """
    if "by_distance" in record.fields and farthest <= FARTHEST and not labelled:
        counts = record["by_distance"]
    elif run.scene and run.scene.labels.ndim == 2:
        labels, role = run.scene.labels, record.role
        role = np.where((labels > 0) & (role != TRAIN), TEST, role) if labelled else role
        counts = count_by_distance(record.prediction, role, labels, farthest)
    else:
        return None
    return np.array([list(counts[name].values()) for name in ("right", "tested")])


def _scored_beyond(run: "Run", record: Record, distance: int) -> Record | None:
    if (counts := distance_counts(run, record, distance + 1)) is None:
        return None
    right, tested = counts[..., distance:].sum(axis=-1)
    if not tested.any():
        return None
    recalls = right[tested > 0] / tested[tested > 0]
    scores = {
        "metrics": {"oa": float(right.sum() / tested.sum()), "aa": float(recalls.mean())},
        "pixels": record["pixels"] | {"test": int(tested.sum())},
    }
    return replace(record, fields={k: v for k, v in record.fields.items() if k != "confusion"} | scores)


def beyond(results: Results, distance: int) -> Results:
    """Score the same runs on only those test pixels that lie more than `distance` pixels from all training pixels.

    The records then have an OA and an AA, but no other score. From a distance of 16 on, the scene has to be available.

    Parameters
    ----------
    results
        Runs on one image.
    distance
        In pixels, where a diagonal step counts as one.
    """
    return Results(
        [(run, record and _scored_beyond(run, record, distance)) for run, record in results.entries]
    )
