"""Small crops of a large scene: those that a training step takes, and those that cover a window in prediction.

A crop never reaches over the edge of its image. It is moved inwards instead.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from hsi_lib.data.pixels import Pixels, Window
from hsi_lib.models.base.task import Labelled

OVERLAP = 2  # in prediction, the number of crops along each axis that hold a pixel
READ_AHEAD = 2**25  # values of the next steps' crops that are read together: 128 MB
BLOCK = 256  # crops that start in one square of this side come from one read of the cube


def draw_pixels(labelled: Labelled, targets: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """For each of the targets (n,), a random pixel of that class, as (image, row, column): (n, 3)."""
    drawn = np.empty((len(targets), 3), dtype=np.int64)
    for target, label in enumerate(labelled.classes):
        own = np.flatnonzero(targets == target)
        ranks, passed = np.sort(random.randint(labelled.counts[target], size=len(own))), 0
        random.shuffle(own)
        for number, image in enumerate(labelled.labels):  # a stack of tiles may hold a billion labels
            places = np.flatnonzero(image == label)
            here = slice(*np.searchsorted(ranks, (passed, passed + len(places))))
            drawn[own[here], 0] = number
            drawn[own[here], 1], drawn[own[here], 2] = np.divmod(places[ranks[here] - passed], image.shape[1])
            passed += len(places)
    return drawn


class TrainingCrops:
    """The crops of every step. Each holds, at a random place, a training pixel that was drawn for it.

    The classes take turns to give that pixel, so a step of as many crops as classes, or more, has them all.
    """

    def __init__(
        self,
        pixels: Pixels,
        train: Labelled,
        side: int,
        steps: int,
        batch: int,
        random: np.random.RandomState,
    ) -> None:
        self.pixels, self.train, self.batch = pixels, train, batch
        self.shape = np.minimum(side, pixels.grid[1:])
        self.corners = draw_pixels(train, np.arange(steps * batch) % len(train.classes), random)
        shifted = self.corners[:, 1:] - random.randint(self.shape, size=(steps * batch, 2))
        self.corners[:, 1:] = shifted.clip(0, pixels.grid[1:] - self.shape)
        self._ahead = max(1, READ_AHEAD // (batch * int(self.shape.prod()) * pixels.n_bands))
        self._held: tuple[int, np.ndarray] | None = None

    def spectra(self, step: int) -> np.ndarray:
        """(batch, h, w, bands), as `Pixels.read` gives them."""
        turn, position = divmod(step, self._ahead)
        if self._held is None or self._held[0] != turn:
            self._held = None  # free the last ones first
            self._held = turn, self._read(self._corners(turn * self._ahead, self._ahead))
        return self._held[1][position * self.batch : (position + 1) * self.batch]

    def labels(self, step: int) -> np.ndarray:
        """(batch, h, w): the class of every training pixel in the crops, and 0 elsewhere."""
        return np.stack([self.train.labels[self._window(*corner).index] for corner in self._corners(step, 1)])

    def _corners(self, step: int, steps: int) -> np.ndarray:
        return self.corners[step * self.batch : (step + steps) * self.batch]

    def _window(self, image: int, top: int, left: int) -> Window:
        h, w = self.shape
        return Window(int(image), slice(int(top), int(top + h)), slice(int(left), int(left + w)))

    def _read(self, corners: np.ndarray) -> np.ndarray:
        """Neighbours are read together, since a compressed file can take as long over a crop as over a tile."""
        crops = np.empty((len(corners), *self.shape, self.pixels.n_bands), dtype=np.float32)
        blocks = np.unique(corners // (1, BLOCK, BLOCK), axis=0, return_inverse=True)[1].reshape(-1)
        for block in range(blocks.max() + 1):
            own = np.flatnonzero(blocks == block)
            origin = corners[own].min(axis=0)
            first, last = self._window(*origin), self._window(*corners[own].max(axis=0))
            rows, cols = slice(first.rows.start, last.rows.stop), slice(first.cols.start, last.cols.stop)
            box = Pixels(self.pixels.values(Window(first.image, rows, cols)))
            for index in own:
                crops[index] = box.read(self._window(*corners[index] - origin))
        return crops


def _spans(wanted: slice, length: int, side: int) -> list[slice]:
    last = max(length - side, 0)
    starts = (*range(0, last, max(1, side // OVERLAP)), last)
    return [
        slice(start, min(start + side, length))
        for start in starts
        if wanted.start - side < start < wanted.stop
    ]


def covering(pixels: Pixels, window: Window, side: int) -> Iterator[Window]:
    """The crops that overlap a window, from a grid that is laid over the whole image, whatever the window."""
    _, height, width = pixels.grid
    for rows, cols in product(_spans(window.rows, height, side), _spans(window.cols, width, side)):
        yield Window(window.image, rows, cols)


def taper(height: int, width: int) -> np.ndarray:
    """The say (h, w, 1) of a crop at each of its pixels. It falls from the middle to the edge, so no seam shows."""
    down, across = (np.minimum(np.arange(n), np.arange(n)[::-1]) + 0.5 for n in (height, width))
    return np.outer(down, across).astype(np.float32)[..., None]
