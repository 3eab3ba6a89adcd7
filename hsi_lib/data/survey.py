"""One pass over a cube, for what a user should know before training on it."""

from dataclasses import dataclass

import numpy as np

from hsi_lib.data.bands import bands_text
from hsi_lib.data.pixels import Cube, Pixels
from hsi_lib.errors import HsiError


@dataclass(frozen=True)
class Survey:
    """Of the pixels with data: their number, and the least, greatest and mean value of each band."""

    n_valid: int
    low: np.ndarray
    high: np.ndarray
    mean: np.ndarray
    notes: list[str]


def survey(cube: Cube, title: str, bands: tuple[int, ...] | None = None) -> Survey:
    """`bands` are the places of the cube's bands in its file. A cube with no valid pixel is refused."""
    pixels = Pixels(cube)
    places = np.array(bands or range(pixels.n_bands))
    low, high, total = np.full(len(places), np.inf), np.full(len(places), -np.inf), np.zeros(len(places))
    filled, n_valid, n_blank, n_middling = np.zeros(len(places), dtype=bool), 0, 0, 0
    for strip in pixels.strips():
        spectra = np.asarray(pixels.stored(strip)).reshape(-1, len(places))
        finite = np.isfinite(spectra)
        filled |= finite.any(axis=0)
        if len(spectra := spectra[finite.all(axis=1)]):
            low, high = np.minimum(low, spectra.min(axis=0)), np.maximum(high, spectra.max(axis=0))
            total += spectra.sum(axis=0, dtype=np.float64)
            n_valid += len(spectra)
            n_blank += int(np.count_nonzero(~spectra.any(axis=1)))
            n_middling += int(np.count_nonzero((spectra > 32_767) & (spectra < 65_000)))
    if not n_valid:
        empty = bands_text(places[~filled].tolist())
        fix = (
            f"Some bands are empty: give --drop-bands {empty}."
            if filled.any() and empty
            else "Check --no-data."
        )
        raise HsiError(f"No pixel of {title} has a value in every band. {fix}")
    notes = []
    if n_missing := int(np.prod(pixels.grid)) - n_valid:
        notes.append(
            f"{n_missing:,} pixels of {title} have no data. They are not trained on, scored or classified."
        )
    if n_blank:
        notes.append(f"{n_blank:,} pixels are 0 in every band. If they have no data, give --no-data 0.")
    if low.min() in (-9999, -32_768) or low.min() < -1e30:
        notes.append(
            f"The least value is {low.min():.9g}. If that marks no-data, give --no-data {low.min():.9g}."
        )
    if 65_000 <= high.max() <= 65_535 and not n_middling:
        notes.append(
            "Some values lie just under 65,536, far above the rest. If they are wrapped negatives, give --signed."
        )
    if constant := bands_text(places[low == high].tolist()):
        notes.append(f"These bands are constant, and so tell no class from another: {constant}.")
    return Survey(n_valid, low, high, total / n_valid, notes)
