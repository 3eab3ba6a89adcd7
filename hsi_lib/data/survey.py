"""One pass over a cube, for what a user should know before training on it."""

from dataclasses import dataclass

import numpy as np

from hsi_lib.data.bands import bands_text
from hsi_lib.data.lazy import Decoding
from hsi_lib.data.pixels import Cube, Pixels
from hsi_lib.data.screening import screened
from hsi_lib.errors import Doubt


@dataclass(frozen=True)
class Survey:
    """Of the pixels with data: their number, and the least, greatest and mean value of each band."""

    n_valid: int
    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    notes: list[str]


def survey(cube: Cube, title: str, decoding: Decoding) -> Survey:
    """`decoding` made the cube from its file."""
    pixels = Pixels(screened(cube))
    places = np.array(decoding.bands or range(pixels.n_bands))
    low, high, total = np.full(len(places), np.inf), np.full(len(places), -np.inf), np.zeros(len(places))
    n_valid = 0
    for values in map(pixels.read, pixels.strips()):
        if len(spectra := values[~np.isnan(values[..., 0])]):
            low, high = np.minimum(low, spectra.min(axis=0)), np.maximum(high, spectra.max(axis=0))
            total += spectra.sum(axis=0, dtype=np.float64)
            n_valid += len(spectra)
    notes: list[str] = []
    if not n_valid:
        notes.append(
            Doubt(f"No pixel of {title} has a measured value in every band. Check the file and --no-data.")
        )
    elif n_missing := int(np.prod(pixels.grid)) - n_valid:
        notes.append(
            f"{n_missing:,} pixels of {title} have no data: they hold a gap, a fill value or a huge one. They are not "
            "trained on, scored or classified."
        )
    if constant := bands_text(places[low == high].tolist()):
        notes.append(f"These bands are constant, and so tell no class from another: {constant}.")
    return Survey(n_valid, low, high, total / max(n_valid, 1), notes)
