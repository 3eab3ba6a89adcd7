"""Noticing a table whose classes are numbered from 0, as in scikit-learn, though 0 means unlabelled here."""

import numpy as np

from hsi_lib.data.pixels import Cube, Pixels
from hsi_lib.data.scene import checked_labels, class_sizes
from hsi_lib.errors import HsiError
from hsi_lib.models.base.task import Labelled

MOST = 2000  # spectra that are compared


def _is_a_mixture(spectra: np.ndarray, labels: np.ndarray) -> bool:
    """Whether the spectra labelled 0 look like rows held back from the classes: centred among them, and as spread."""
    zeros, others = spectra[labels == 0], spectra[labels > 0]
    if not (len(zeros) and len(others)):
        return True
    classes = [spectra[labels == label] for label in np.unique(labels[labels > 0])]
    within = sum(len(own) * own.var(axis=0).sum() for own in classes) / len(others)
    between = others.var(axis=0).sum() - within
    offset = np.square(zeros.mean(axis=0) - others.mean(axis=0)).sum()
    return bool(offset < between / 4 and zeros.var(axis=0).sum() > within + between / 2)


def check_class_zero(cube: Cube, labels: np.ndarray) -> None:
    """Refuse a table with a class 1, if its rows labelled 0 have the number and the spectra of one more class."""
    pixels = Pixels(cube)
    if not pixels.is_table or np.ma.is_masked(labels):
        return
    labels = checked_labels(labels, cube)
    sizes, zeros = class_sizes(labels), int(np.count_nonzero(labels == 0))
    if 1 not in sizes or not 0 < zeros <= 2 * max(sizes.values()):
        return
    shifted = labels.reshape(pixels.grid).astype(np.int32) + 1
    drawn = Labelled(shifted, np.unique(shifted)).thinned(MOST, seed=0)
    spectra = np.concatenate(list(pixels.select(drawn.mask))).astype(np.float64)
    valid = ~np.isnan(spectra[:, 0])
    if not _is_a_mixture(spectra[valid], drawn.targets[valid]):
        raise HsiError(
            f"The {zeros:,} spectra with the label 0 look like a class, but 0 means unlabelled. If they are a class, "
            "add 1 to the labels or use hsi.SpectralClassifier. If they are not, leave them out of the table."
        )
