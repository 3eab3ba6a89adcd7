"""Scores, all from one confusion matrix whose rows are the truth. They are fractions, not percentages."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsi_lib.errors import HsiError

METRICS = {"oa": "OA", "aa": "AA", "kappa": "κ", "f1": "Macro F1"}
MOST_CLASSES = 10_000
PIECE = 2**22  # pixels that are compared at a time, for stacks of thousands of tiles


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(len(part), np.nan), where=whole > 0)


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """The scores of one map, as fractions.

    `confusion` is the confusion matrix, with the truth in rows, and `classes` has the class id of each row. AA and
    macro F1 average over the classes that have test pixels. A pixel that is given any other class is wrong.
    """

    classes: tuple[Any, ...]  # ids, or names
    confusion: np.ndarray

    @property
    def support(self) -> np.ndarray:
        """Test pixels of each class."""
        return self.confusion.sum(axis=1)

    @property
    def recall(self) -> np.ndarray:
        """For each class, the share of its test pixels that were found; NaN if it has none."""
        return _ratio(self.confusion.diagonal(), self.support)

    @property
    def precision(self) -> np.ndarray:
        """For each class, the share of its predictions that were right; NaN if it was never predicted."""
        return _ratio(self.confusion.diagonal(), self.confusion.sum(axis=0))

    @property
    def class_f1(self) -> np.ndarray:
        """For each class, the harmonic mean of its recall and its precision."""
        return _ratio(2 * self.confusion.diagonal(), self.support + self.confusion.sum(axis=0))

    @property
    def oa(self) -> float:
        """The overall accuracy, which is the share of the test pixels that are right."""
        return float(self.confusion.trace() / self.confusion.sum())

    @property
    def aa(self) -> float:
        """The average accuracy, which is the mean of the classes' recalls."""
        return float(self.recall[self.support > 0].mean())

    @property
    def f1(self) -> float:
        """The macro F1, which is the mean of the classes' F1 scores."""
        return float(self.class_f1[self.support > 0].mean())

    @property
    def kappa(self) -> float:
        """Cohen's kappa. It is 0 if there is only one class, and it is always predicted."""
        shares = self.confusion / self.confusion.sum()
        chance = float(shares.sum(axis=1) @ shares.sum(axis=0))
        return (self.oa - chance) / (1 - chance) if chance < 1 else 0.0

    def recall_by_class(self) -> dict[int, float]:
        """The recall of each class that has pixels."""
        return {label: float(x) for label, x in zip(self.classes, self.recall, strict=True) if x >= 0}

    def as_dict(self) -> dict[str, float]:
        """`oa`, `aa`, `kappa` and `f1` by their names."""
        return {metric: getattr(self, metric) for metric in METRICS}

    def __repr__(self) -> str:
        return (
            f"OA {self.oa:.2%}, AA {self.aa:.2%}, kappa {self.kappa:.4f}, macro F1 {self.f1:.4f} "
            f"on {self.confusion.sum():,} pixels"
        )


def _classes_in(values: np.ndarray, what: str) -> np.ndarray:
    """The different values, as names or as whole numbers."""
    if values.dtype.kind not in "buifU":
        raise HsiError(
            f"Some values in {what} are missing, or they mix names with numbers. Mend or remove them."
        )
    pieces = np.array_split(values, 1 + values.size // PIECE)
    found = np.unique(np.concatenate([np.unique(piece) for piece in pieces]))
    if found.dtype.kind == "U":
        return found
    if not np.isfinite(found).all() or (found != np.rint(found)).any():
        raise HsiError(f"There are values in {what} that are neither whole numbers nor class names.")
    return found.astype(np.int64)


def _flat(values: Any) -> np.ndarray:
    """Python objects, in which pandas keeps text, become numbers or text."""
    flat = np.asarray(values).reshape(-1)
    if flat.dtype == object and len({isinstance(value, str) for value in flat}) == 1:
        return np.array(flat.tolist())
    return flat


def evaluate(prediction: np.ndarray, labels: np.ndarray, *, unlabelled: int | str | None = None) -> Scores:
    """Compare a predicted map with the true labels, and return the `Scores`.

    Parameters
    ----------
    prediction
        The predicted class id or class name of each pixel.
    labels
        The true classes, such as `split.test_labels`. Pixels that are masked or have the label 0 are not scored.
    unlabelled
        The label that is not scored. Give -1 if 0 is a class, as it is among the targets of `PatchDataset`. Where
        0 could be either, you are asked for this.
    """
    if np.shape(prediction) != np.shape(labels):
        raise HsiError(
            f"The prediction has the shape {np.shape(prediction)}, and the labels {np.shape(labels)}."
        )
    guess, truth = _flat(prediction), _flat(labels)
    if is_masked := np.ma.is_masked(labels):
        shown = ~np.ma.getmaskarray(labels).reshape(-1)
        guess, truth = guess[shown], truth[shown]
    guessed, true = _classes_in(guess, "the prediction"), _classes_in(truth, "the labels")
    if (by_name := true.dtype.kind == "U") != (guessed.dtype.kind == "U"):
        raise HsiError("Of the prediction and the labels, one has class names and one numbers. Use one kind.")
    if unlabelled is None and not by_name and len(true):
        # In a map, 0 is predicted where there is no data. In a list, it may as well be the first class.
        if true[0] < 0 or (true[0] == 0 and (0 in guessed and (is_masked or np.ndim(labels) == 1))):
            raise HsiError(
                f"It is not clear which label means no class. Give unlabelled={min(true[0], -1)} if 0 is a class, as "
                "it is among targets that count from 0, or unlabelled=0 if it is not."
            )
        unlabelled = 0
    classes = np.union1d(guessed, true)
    if len(classes) > MOST_CLASSES:
        raise HsiError(
            f"The prediction and the labels have {len(classes):,} different values. Are these classes?"
        )
    confusion = np.zeros((len(classes), len(classes)), dtype=np.int64)
    for start in range(0, truth.size, PIECE):
        pair = truth[start : start + PIECE], guess[start : start + PIECE]
        scored = pair[0] != unlabelled
        np.add.at(confusion, tuple(np.searchsorted(classes, each[scored]) for each in pair), 1)
    if not (met := confusion.any(axis=0) | confusion.any(axis=1)).any():
        raise HsiError("There is no labelled pixel to score.")
    return Scores(tuple(classes[met].tolist()), confusion[np.ix_(met, met)])
