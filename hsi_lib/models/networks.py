"""The methods' networks as plain torch modules, and a dataset of patches, for a training loop of the user's own."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import Dataset

from hsi_lib.data.pixels import Pixels
from hsi_lib.data.scaling import Scaling
from hsi_lib.data.scene import Scene, checked_labels, class_sizes
from hsi_lib.data.screening import screened
from hsi_lib.errors import HsiError
from hsi_lib.models.base.patch import PatchOptions
from hsi_lib.models.base.preparing import filled, fit_preparation
from hsi_lib.models.base.recipes import ImageBaselineOptions, PatchBaselineOptions
from hsi_lib.models.registry import method_class
from hsi_lib.training.batches import Padding, Patches

# The shared options that say how a method scales and trains, and leave its network as it is.
RECIPE = {*PatchBaselineOptions.model_fields, *ImageBaselineOptions.model_fields} - {"patch_size", "path"}
UNLABELLED = -100  # the target that torch's cross-entropy ignores


def create_network(
    name: str, n_features: int, n_classes: int, *, budget: str = "paper", **options: Any
) -> nn.Module:
    """Make a method's untrained network, as a `torch.nn.Module` on the CPU.

    It reads batches of samples of its `input_shape`, which is (`n_features`, rows, columns), and gives class scores
    on axis 1. A whole-image network takes any height and width. `torch.manual_seed` fixes the first weights.

    Parameters
    ----------
    name
        The method's name.
    n_features
        The number of bands, or of components, that the network reads.
    n_classes
        The number of classes.
    budget
        The budget whose model size is used. "paper" is the published size.
    **options
        Options that shape the network, such as `patch_size=7`.
    """
    for what, count, least in (("n_features", n_features, 1), ("n_classes", n_classes, 2)):
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < least:
            raise HsiError(f"{what} is a whole number of at least {least}, not {count!r}.")
    for option in sorted(options.keys() & {"seed", "device"}):
        raise HsiError(f"create_network takes no {option}. Use torch.manual_seed and network.to(device).")
    method = method_class(name)(budget, 0, "cpu", **options)
    network = method.plain_network(int(n_features), int(n_classes))
    for option in sorted(options.keys() & RECIPE):
        raise HsiError(
            f"The option {option} says how {name} scales its input or is trained, and does not change its network. "
            "Leave it out: your own code does both."
        )
    method.asked_for(options)
    return network


class PatchDataset(Dataset[tuple[Tensor, int]]):
    """A torch `Dataset` of the patches around a scene's labelled pixels.

    An item is a patch (features, `patch_size`, `patch_size`) and its target, the position of its class in `classes`.
    The classes and the scaling are the whole scene's, so they are the same for every `labels`.

    Parameters
    ----------
    scene
        The scene to cut the patches from.
    labels
        A map such as `split.train_labels`, which is 0 where no patch is wanted. Without it, the dataset has every
        pixel of the scene, row by row, and the target -100 for each.
    patch_size
        The side of a patch, in pixels.
    scaling
        How spectra are scaled. "standard" standardises each band, and "whiten" gives principal components.
    components
        The number of components to keep. None keeps all.
    padding
        What fills a patch beyond the scene's edge: "reflect" or "zeros".
    """

    def __init__(
        self,
        scene: Scene,
        labels: np.ndarray | None = None,
        patch_size: int = 9,
        *,
        scaling: Scaling = "standard",
        components: int | None = None,
        padding: Padding = "reflect",
    ) -> None:
        if not isinstance(scene, Scene):
            raise HsiError(
                f"PatchDataset needs a scene, not a {type(scene).__name__}. "
                "Make one of your arrays with hsi.Scene('name', cube, labels)."
            )
        given = {"patch_size": patch_size, "scaling": scaling, "components": components, "padding": padding}
        options, pixels = PatchOptions.checked(given, "PatchDataset"), Pixels(screened(scene.cube))
        if components and not options.reduces:
            raise HsiError(f"scaling={scaling!r} keeps every band. For components, use scaling='whiten'.")
        if pixels.is_table and options.patch_size > 1:
            raise HsiError("A table of spectra has no neighbours to make patches of. Use patch_size=1.")
        self.classes = np.array(scene.classes, dtype=scene.labels.dtype)
        if labels is None:
            self.mask = np.ones(scene.labels.shape, dtype=bool)
            self.targets = np.full(self.mask.size, UNLABELLED)
        else:
            labels = checked_labels(labels, scene.cube)
            for label in sorted(class_sizes(labels).keys() - set(scene.classes)):
                raise HsiError(f"The labels have a class {label}, which the scene does not have.")
            self.mask = (labels > 0) & ~scene.no_data
            self.targets = np.searchsorted(self.classes, labels[self.mask])
        if not (self.mask & ~scene.no_data).any():
            raise HsiError("There is no pixel to make a patch for: each has the label 0, or no data.")
        scaler, mean = fit_preparation(pixels, ~scene.no_data.reshape(pixels.grid), options)
        self.n_features, self.n_classes = scaler.n_features, len(self.classes)
        self._patches = Patches(
            pixels,
            self.mask.reshape(pixels.grid),
            options.patch_size,
            options.padding,
            lambda spectra: scaler(filled(spectra, mean)),
            torch.device("cpu"),
        )

    def __len__(self) -> int:
        return len(self.targets)

    def __getitem__(self, index: int) -> tuple[Tensor, int]:
        target = int(self.targets[index])
        return self._patches[torch.tensor([int(index)])][0], target
