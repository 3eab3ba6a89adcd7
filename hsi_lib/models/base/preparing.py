"""The preprocessing that a method and a dataset of patches share: a fitted scaler, and a stand-in for no-data."""

from collections.abc import Callable

import numpy as np

from hsi_lib.data.pixels import Pixels
from hsi_lib.data.scaling import Scaler, fit_scaler, within_fences
from hsi_lib.models.base.options import Options


def sample_of(pixels: Pixels, with_data: np.ndarray) -> np.ndarray:
    """Valid spectra (n, B) of a cube. `with_data` masks some valid pixels."""
    sample = pixels.sample()
    if len(sample) < 1000 < np.prod(pixels.grid):  # nearly all no-data: the draw may have missed the rest
        sample = np.concatenate([sample, *pixels.select(with_data)])
    return sample


def fit_preparation(
    pixels: Pixels,
    with_data: np.ndarray,
    options: Options,
    derive: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> tuple[Scaler, np.ndarray]:
    """A scaler for what `derive` makes of a cube's spectra, and their mean. Far outliers count for neither."""
    sample = sample_of(pixels, with_data)
    is_usual = within_fences(sample)
    if (usual := is_usual(sample)).any():
        sample = sample[usual]
    mean = sample.mean(axis=0, dtype=np.float64).astype(np.float32)
    differences = None
    if options.scaling == "mnf":

        def between_neighbours(strip: np.ndarray) -> np.ndarray:
            return np.diff(derive(np.where(is_usual(strip)[..., None], strip, np.nan)), axis=1)

        differences = pixels.sample(derive=between_neighbours)
    return fit_scaler(derive(sample), options.scaling, options.components, differences), mean


def filled(spectra: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Spectra (..., bands) with `mean` in the place of no-data."""
    missing = np.isnan(spectra[..., :1])
    return np.where(missing, mean, spectra) if missing.any() else spectra
