"""How many test pixels a run got right at each distance from its training pixels, in king's moves."""

import numpy as np

from hsi_lib.data.splits import TEST, TRAIN, distance_to

FARTHEST = 16  # the last count is of all pixels that are at least this far


def count_by_distance(
    prediction: np.ndarray, role: np.ndarray, labels: np.ndarray, farthest: int = FARTHEST
) -> dict[str, dict[str, list[int]]]:
    """The `tested` and the `right` pixels of each class, at the distances 1 to `farthest`."""
    tested = role == TEST
    band = np.minimum(distance_to(role == TRAIN)[tested], farthest) - 1
    truth, right = labels[tested], (prediction == labels)[tested]
    return {
        name: {
            str(label): np.bincount(band[counted & (truth == label)], minlength=farthest).tolist()
            for label in np.unique(truth)
        }
        for name, counted in (("tested", True), ("right", right))
    }
