"""RBF SVM: Melgani and Bruzzone, "Classification of hyperspectral remote sensing images with support vector
machines", 2004. It is a support vector machine with an RBF kernel, on single spectra.

The papers that use it state no scaling, and only SymAE's gives a grid, which its page sets. The defaults are ours: the
bands are standardised, classes are told apart one against one unless `against` says otherwise, and the penalty and the
kernel's width are chosen by cross-validation on the training pixels.
"""

from collections.abc import Sequence
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from hsi_lib.data.scaling import smooth_bands
from hsi_lib.models.base.estimator import EstimatorMethod
from hsi_lib.models.base.options import Options

SEARCH_PIXELS = 3000  # the search holds a kernel matrix, so it takes at most so many


class SVMOptions(Options):
    implied = {"band_smoothing": 0.0, "against": "one"}

    band_smoothing: float = Field(0.0, ge=0, le=100)
    """The standard deviation, in bands, of a Gaussian filter that smooths each spectrum. 0 leaves it as it is."""
    penalties: tuple[PositiveFloat, ...] = Field((1.0, 10.0, 100.0, 1e3, 1e4), min_length=1)
    """The values of the penalty C among which cross-validation chooses."""
    gammas: tuple[PositiveFloat, ...] = Field((1 / 64, 1 / 16, 1 / 4, 1.0, 4.0), min_length=1)
    """The values of the RBF kernel's gamma among which cross-validation chooses, as multiples of scikit-learn's
    gamma='scale'."""
    folds: int = Field(5, ge=2)
    """The number of cross-validation folds, which divide the training pixels."""
    against: Literal["one", "all"] = "one"
    """`one` trains an SVM for each pair of classes, and `all` trains an SVM for each class against the rest."""


def fit_rbf_svc(
    features: np.ndarray,
    targets: np.ndarray,
    penalties: Sequence[float],
    gammas: Sequence[float],
    folds: int = 5,
    seed: int = 0,
    against: str = "one",
) -> Any:
    """The SVC with the most pixels right in cross-validation. `gammas` are multiples of scikit-learn's "scale".

    A class with fewer pixels than folds hardly counts there, so of the settings within 1% of the best, the
    first that predicts it is taken.
    """
    from sklearn.metrics.pairwise import euclidean_distances
    from sklearn.multiclass import OneVsRestClassifier
    from sklearn.svm import SVC

    def machine(**settings: Any) -> Any:
        return SVC(**settings) if against == "one" else OneVsRestClassifier(SVC(**settings))

    features = features.astype(np.float64)
    scale = 1 / (features.shape[1] * (features.var() or 1.0))
    chosen = np.random.RandomState(seed).permutation(len(targets))[:SEARCH_PIXELS]
    chosen = chosen[np.argsort(targets[chosen], kind="stable")]
    # Dealt out like cards, class by class: stratified, and content with a class of one pixel.
    fold_of, truth = np.arange(len(chosen)) % folds, targets[chosen]
    distances = euclidean_distances(features[chosen], squared=True)
    right = np.zeros((len(gammas), len(penalties)))
    for i, gamma in enumerate(gammas if right.size > 1 else ()):
        kernel = np.exp(-gamma * scale * distances)
        for held in (fold_of == fold for fold in range(folds)):
            if not held.any() or len(np.unique(truth[~held])) < 2:
                continue
            known, asked = kernel[np.ix_(~held, ~held)], kernel[np.ix_(held, ~held)]
            for j, penalty in enumerate(penalties):
                model = machine(C=penalty, kernel="precomputed").fit(known, truth[~held])
                right[i, j] += np.sum(model.predict(asked) == truth[held])

    def fitted(index: int) -> Any:
        i, j = divmod(index, len(penalties))
        return machine(C=penalties[j], gamma=gammas[i] * scale).fit(features, targets)

    rare = np.bincount(targets)[targets] < folds
    ranked = np.argsort(-right, axis=None, kind="stable").tolist()
    for model in (fitted(index) for index in ranked if right.flat[index] >= 0.99 * right.max()):
        if not rare.any() or set(targets[rare]) <= set(model.predict(features[rare])):
            return model
    return fitted(ranked[0])


class SVM(EstimatorMethod):
    name = "svm"
    title = "RBF SVM"
    citation = "Melgani and Bruzzone, 2004"
    options_type: ClassVar[type[Options]] = SVMOptions
    budgets = {"smoke": {"penalties": (100.0,), "gammas": (1.0,)}}

    options: SVMOptions

    def derive(self, spectra: np.ndarray) -> np.ndarray:
        return smooth_bands(spectra, self.options.band_smoothing)

    def fit_estimator(self, spectra: np.ndarray, targets: np.ndarray) -> Any:
        o = self.options
        return fit_rbf_svc(spectra, targets, o.penalties, o.gammas, o.folds, self.seed, o.against)
