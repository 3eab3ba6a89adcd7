"""Values that are no measurements though nothing declares it, and the bands whose gaps cost many pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsi_lib.data.pixels import BLOCK_VALUES, Cube, Pixels, Window, as_float32

USUAL_FILLS = (-9999, -32_767, -32_768)
LARGEST = 1e30  # beyond it lie the fills of floats, such as netCDF's 9.97e36
FLAT_BANDS = 8  # a measured spectrum of so many bands never has one value throughout
WILD = 300  # times a cube's ordinary values. The benchmarks at hand reach 8
PATCHY = 0.05  # the share of the pixels that gaps in single bands may cost


def glimpse(cube: Cube) -> np.ndarray:
    """Spectra (n, B) as float32, gaps included, from a fixed draw of rows. A small cube gives all of its own."""
    pixels = Pixels(cube)
    images, rows, cols = pixels.grid
    share = BLOCK_VALUES / 8 / (images * rows * cols * pixels.n_bands)
    height = max(1, min(int(share * images * rows / 32), rows))
    tops, random = range(0, rows, height), np.random.RandomState(0)
    blocks = []
    for place in random.permutation(images * len(tops))[: 32 if share < 1 else None]:
        image, top = int(place // len(tops)), tops[place % len(tops)]
        block = pixels.values(Window(image, slice(top, min(top + height, rows)), slice(0, cols)))
        blocks.append(block.reshape(-1, pixels.n_bands)[:: 1 + block.size // BLOCK_VALUES * 8])
    return np.concatenate(blocks)


def unmeasured(values: np.ndarray, limit: Any = LARGEST) -> np.ndarray:
    """Which of the values (..., B) are a usual fill, lie beyond ±`limit`, or belong to a flat spectrum."""
    found = (values > limit) | (values < -np.asarray(limit)) | np.isin(values, USUAL_FILLS)
    if values.shape[-1] >= FLAT_BANDS:
        found[np.fmin.reduce(values, axis=-1) == np.fmax.reduce(values, axis=-1)] = True
    return found


def wild_limit(spectra: np.ndarray) -> np.ndarray:
    """For each band of spectra (n, B), the size that no measurement reaches. A band may have units of its own."""
    sizes = np.where(unmeasured(spectra), np.nan, np.abs(spectra)).T
    ordinary = [band[np.isfinite(band)] for band in sizes]
    middle, high = np.transpose([np.quantile(band, [0.5, 0.9]) if len(band) else (0, 0) for band in ordinary])
    if not high.any():
        return np.full(len(high), LARGEST, dtype=np.float32)
    return np.minimum(WILD * np.maximum(middle, np.median(high[high > 0])), LARGEST).astype(np.float32)


def patchy_bands(cube: Cube) -> list[int]:
    """The bands to go without, those with most gaps first, so that gaps cost few of the pixels that have values."""
    gaps = ~np.isfinite(glimpse(cube))
    gaps = gaps[~gaps.all(axis=1)]
    order = np.argsort(-gaps.sum(axis=0), kind="stable")
    to_drop = np.sort((gaps[:, order] * np.arange(1, len(order) + 1)).max(axis=1))[::-1]  # for each pixel
    spared = max(int(PATCHY * len(gaps)), min(10, len(gaps) // 4))
    return sorted(order[: to_drop[spared]].tolist()) if len(gaps) else []


@dataclass(frozen=True, eq=False)
class ScreenedCube:
    """A lazy cube: another one, with NaN for what is `unmeasured`."""

    source: Cube
    limit: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.source.shape

    def __getitem__(self, key: Any, /) -> np.ndarray:
        values = as_float32(self.source[key])
        values[unmeasured(values, self.limit)] = np.nan
        return values


def screened(cube: Cube) -> Cube:
    """The cube as methods see it. An array with nothing to take out stays as it is, which is quicker to read."""
    if isinstance(cube, ScreenedCube):
        return cube
    limit, pixels = wild_limit(glimpse(cube)), Pixels(cube)
    if isinstance(cube, np.ndarray) and not any(
        unmeasured(pixels.values(s), limit).any() for s in pixels.strips()
    ):
        return cube
    return ScreenedCube(cube, limit)
