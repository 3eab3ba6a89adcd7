"""The one adapter between the methods and scikit-learn."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from hsi_lib.errors import HsiError
from hsi_lib.models.base.method import Method
from hsi_lib.models.registry import method_class
from hsi_lib.training.trainer import Trainer


class SpectralClassifier(ClassifierMixin, BaseEstimator):
    """A scikit-learn classifier made of any method that reads single spectra.

    It takes spectra (n, bands) with any labels. After `fit`, the trained method is `method_`.

    Parameters
    ----------
    method
        A method's name, or a pair of a name and options.
    budget
        The recipe: "paper" is the published one, "laptop" a shorter one, and "smoke" a test of the code.
    random_state
        The random seed.
    device
        Where to compute: "auto", "cpu", "mps", "cuda" or "cuda:N". "auto" takes an NVIDIA GPU if there is one.
    **options
        The method's options. They are parameters like the others, so a grid search can vary them.
    """

    def __init__(
        self,
        method: str | tuple[str, Mapping[str, Any]] = "svm",
        budget: str = "laptop",
        *,
        random_state: int | np.random.RandomState | None = 0,
        device: str = "auto",
        **options: Any,
    ) -> None:
        self.method, self.budget, self.random_state, self.device = method, budget, random_state, device
        self._options = options

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return super().get_params(deep) | self._options

    def set_params(self, **params: Any) -> Self:
        own = self._get_param_names()
        self._options = self._options | {name: value for name, value in params.items() if name not in own}
        return super().set_params(**{name: value for name, value in params.items() if name in own})

    def _untrained(self) -> Method:
        match self.method:
            case str(name):
                options = self._options
            case (str(name), Mapping() as given):
                options = {**given, **self._options}
            case _:
                raise HsiError(f"method is a name such as 'svm', or a name and options, not {self.method!r}.")
        if "seed" in options:
            raise HsiError("SpectralClassifier takes its seed as random_state, as scikit-learn does.")
        seed: Any = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        return method_class(name)(self.budget, seed, self.device, **options).asked_for(options)

    def fit(self, X: Any, y: Any) -> Self:
        """Learn from every row. Unlike in `Method.fit`, 0 is a class like any other."""
        method = self._untrained()
        X, y = validate_data(self, X, y, dtype=np.float32)
        check_classification_targets(y)
        classes, targets = np.unique(y, return_inverse=True)
        if len(classes) < 2:
            raise HsiError("Training needs two classes or more, and y has only one class.")
        method.fit(X, targets + 1, trainer=Trainer())
        self.method_, self.classes_ = method, classes[method.classes_ - 1]
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """The method's own probabilities (n, classes), in the order of `classes_`. They are not calibrated."""
        check_is_fitted(self, "method_")
        shares = self.method_.predict_proba(validate_data(self, X, dtype=np.float32, reset=False))
        for row in np.flatnonzero(np.isnan(shares[:, 0]))[:1]:
            raise HsiError(
                f"Row {row} of X holds a fill value or a huge one, and so has no class. Leave it out."
            )
        return shares

    def predict(self, X: Any) -> np.ndarray:
        """The most probable of `classes_` for each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
