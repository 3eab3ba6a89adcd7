"""A model's area of applicability: the spectra that are like some pixel of the image that it learnt from.

After Meyer and Pebesma, "Predicting into unknown space? Estimating the area of applicability of spatial prediction
models", 2021. A pixel is outside if, with each band standardised, its nearest known spectrum is too far away. The
known spectra here are the whole image's and not only the labelled ones, and the bands are not weighted.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hsi_lib.data.pixels import Cube, Pixels
from hsi_lib.data.scaling import fit_scaler, within_fences

DRAWN = 2000  # spectra that stand for the image
ROOM = 1.5  # times the paper's threshold, beyond which noise alone puts some pixels of every image
REPEATS = 5  # a table often has several scans of each sample, so distances are taken to the fifth neighbour
SHAPE_COMPONENTS = 8


def _nearest(spectra: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from sklearn.metrics import pairwise_distances_argmin_min

    return pairwise_distances_argmin_min(spectra, known)


def _far(spectra: np.ndarray, known: np.ndarray, radius: float) -> np.ndarray:
    """The rows of the spectra that have no known one within `radius`. Most find one among the first few hundred."""
    left = np.arange(len(spectra))
    for start in range(0, len(known), 500):
        if len(left):
            left = left[_nearest(spectra[left], known[start : start + 500])[1] > radius]
    return left


@dataclass(frozen=True, eq=False)
class Area:
    """All that lies within `radius` of a `drawn` or a `rare` spectrum, once each band is multiplied by `weight`."""

    weight: np.ndarray
    radius: np.ndarray  # one number
    drawn: np.ndarray  # (n, B), at random
    rare: np.ndarray  # (m, B): further ones, so that every pixel of the image is inside

    @classmethod
    def of(cls, cube: Cube, sample: np.ndarray) -> Self:
        """The area of a cube, given a sample (n, B) of its spectra. A stack of tiles is known by that alone."""
        from sklearn.neighbors import NearestNeighbors

        pixels, random = Pixels(cube), np.random.RandomState(0)
        drawn = sample[random.permutation(len(sample))[:DRAWN]]
        weight = fit_scaler(drawn[within_fences(drawn)(drawn)], "standard").weight
        distinct = np.unique(drawn * weight, axis=0).astype(np.float64)
        rank = min(REPEATS if pixels.is_table else 1, len(distinct) - 1)
        apart = NearestNeighbors(n_neighbors=rank).fit(distinct).kneighbors()[0][:, -1] if rank else [0]
        low, high = np.quantile(apart, [0.25, 0.75])
        radius = max(ROOM * (high + 1.5 * (high - low)), 1e-3)  # from the upper whisker of a box plot
        rare, reach = drawn[:0], 0.99 * radius  # with a margin for rounding
        for block in map(pixels.read, pixels.strips()) if pixels.grid[0] == 1 else [sample]:
            spectra = block[~np.isnan(block[..., 0])]
            left = random.permutation(spectra[_far(spectra * weight, np.r_[drawn, rare] * weight, reach)])
            while len(left):
                added, left = np.split(left, [1 + len(left) // 50])
                rare, left = np.r_[rare, added], left[_far(left * weight, added * weight, reach)]
        return cls(weight, np.array([radius]), drawn, rare)

    def outside(self, cube: Cube) -> np.ndarray:
        """True at the pixels with data that are outside, in the cube's shape without the bands."""
        pixels, known = Pixels(cube), np.r_[self.drawn, self.rare] * self.weight
        found = np.zeros(pixels.grid, dtype=bool)
        for strip in pixels.strips():
            values = pixels.read(strip).reshape(-1, pixels.n_bands)
            valid = np.flatnonzero(~np.isnan(values[:, 0]))
            found[strip.index].flat[valid[_far(values[valid] * self.weight, known, self.radius[0])]] = True
        return found.reshape(cube.shape[:-1])

    def brightness(self, sample: np.ndarray) -> float:
        """The median factor by which spectra (n, B) are brighter than the known ones of the nearest shape.

        In a varied scene a darkened pixel looks like another, darker material, and so stays inside. This shows it,
        whatever the mix of materials. It is 1 for a part of the image itself, which shares some of the known spectra.
        """
        if not {row.tobytes() for row in self.drawn}.isdisjoint(row.tobytes() for row in sample):
            return 1.0
        level = np.abs(self.drawn).mean(axis=0, dtype=np.float64) + 1e-30
        known, new = self.drawn / level, sample[:: 1 + len(sample) // DRAWN] / level
        known_size, new_size = (np.linalg.norm(each, axis=1, keepdims=True) + 1e-30 for each in (known, new))
        known, new = known / known_size, new / new_size
        axes = np.linalg.svd(known - known.mean(axis=0), full_matrices=False)[2][:SHAPE_COMPONENTS].T
        return float(np.median(new_size / known_size[_nearest(new @ axes, known @ axes)[0]]))
