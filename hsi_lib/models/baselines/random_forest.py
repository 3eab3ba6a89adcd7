"""Random forest: Breiman, "Random Forests", 2001, on single spectra, as in SymAE's Table III.

Departures: the paper gives no settings. Ours are scikit-learn's: 100 trees of full depth.
"""

from typing import Any

import numpy as np
from pydantic import PositiveInt

from hsi_lib.models.estimator import EstimatorMethod, PlainOptions


class RandomForestOptions(PlainOptions):
    trees: PositiveInt = 100


class RandomForest(EstimatorMethod):
    name = "random_forest"
    title = "Random forest"
    citation = "Breiman, 2001"
    options_type = RandomForestOptions
    budgets = {"smoke": {"trees": 4}}

    def fit_estimator(self, spectra: np.ndarray, targets: np.ndarray) -> Any:
        from sklearn.ensemble import RandomForestClassifier

        return RandomForestClassifier(self.options.trees, random_state=self.seed).fit(spectra, targets)
