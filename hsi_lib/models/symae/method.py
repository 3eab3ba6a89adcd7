"""SymAE as a classifier of single spectra (Section V-A): "CEnc + SVC" and "CEnc + Dense"."""

from typing import Any

import numpy as np
from pydantic import NonNegativeInt
from torch import nn

from hsi_lib.data.scene import Scene
from hsi_lib.data.splits import Split
from hsi_lib.models.base.options import Idle
from hsi_lib.models.base.task import Task
from hsi_lib.models.symae import clustering, redatuming
from hsi_lib.models.symae.autoencoding import AutoencoderOptions, AutoencodingMethod
from hsi_lib.models.symae.heads import SMOKE, CodeClassifier, HeadOptions
from hsi_lib.models.symae.network import dense_head
from hsi_lib.training.trainer import Trainer


class SymAEOptions(AutoencoderOptions, HeadOptions):
    implied = {"references": 0, "clustering": False, "pairs": ()}

    references: NonNegativeInt = 0
    """The number of training pixels that serve as references in Section IV's analysis of redatuming. The paper takes
    1000, and 0 skips it. A run adds the analysis to its record, and its map does not change."""
    clustering: bool = False
    """Whether a run adds Section IV's K-means clustering of each two classes, and t-SNE, to its record."""
    pairs: tuple[tuple[int, int], ...] = ()
    """The pairs of class ids that the clustering analysis draws. If none is given, it draws the first two classes."""

    def without_effect(self) -> Idle:
        yield from super().without_effect()
        if not self.clustering:
            yield "pairs", "nothing is clustered. Set clustering to true"


class SymAE(AutoencodingMethod, CodeClassifier):
    name = "symae"
    title = "SymAE"
    citation = "Bhattacharjee and Bharadwaj, 2024"
    options_type = SymAEOptions
    budgets = {
        "laptop": AutoencodingMethod.budgets["laptop"],
        "smoke": {**AutoencodingMethod.budgets["smoke"], **SMOKE},
    }
    rewrites = (
        "CEnc runs once for each distinct spectrum of a batch, and datapoints gather its codes. It has no dropout, "
        "so a spectrum that is drawn twice has the same code twice.",
        "So does NEnc's first layer, which comes before its first dropout.",
        "The decoder's first layer multiplies the coherent code once for each datapoint, not once for each "
        "spectrum: a linear map of [C, N] is the sum of one of C and one of N.",
        "On a CPU, dropout masks take 16 random bits an entry, not 64. The draws differ from the literal path's, "
        "but at the paper's rates of a half and a quarter their distribution is exactly the same.",
    )

    options: SymAEOptions

    def build(self) -> nn.ModuleDict:
        network = super().build()
        if self.options.head == "dense":
            network["head"] = self._started(dense_head(self.options.code_size, self.n_classes))
        return network

    def learn(self, task: Task, trainer: Trainer) -> None:
        self.learn_autoencoder(task, trainer)
        self.learn_head(task, trainer)

    def examine(
        self, scene: Scene, split: Split, drawing: bool
    ) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        o = self.options
        findings, arrays = redatuming.study(self, scene, split, o.references) if o.references else ({}, {})
        if o.clustering:
            numbers, pictures = clustering.study(self.encode, scene, split, self.seed, o.pairs, drawing)
            findings, arrays = findings | numbers, arrays | pictures
        return findings, arrays
