"""CSCN's inputs, options and objective."""

from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
import torch
import torch.nn.functional as F
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator
from torch import Tensor, nn

from hsi_lib.data.pixels import Cube, Pixels, Window
from hsi_lib.errors import HsiError
from hsi_lib.models.base.image import ImageMethod, Points
from hsi_lib.models.base.options import Idle
from hsi_lib.models.base.recipes import LAPTOP_IMAGE, ImageBaselineOptions
from hsi_lib.models.base.task import Task
from hsi_lib.models.cscn.inspection import SIDE, Inspection, inspect
from hsi_lib.models.cscn.losses import adaptive_softmax_loss, class_contrastive_loss, prototypes
from hsi_lib.models.cscn.network import GROUPS, CSCNNetwork, Fusion
from hsi_lib.models.cscn.noise import NoisyCube
from hsi_lib.models.layers.classification import cross_entropy
from hsi_lib.models.layers.plain import ImageNetwork
from hsi_lib.models.layers.tuned import winograd
from hsi_lib.models.layers.tuned.sites import AtPixels, Sites
from hsi_lib.training.optimise import OptimiserName, ScheduleName
from hsi_lib.training.trainer import Trainer

Width = Annotated[int, Field(ge=2 * GROUPS, multiple_of=GROUPS)]

# Finding distinct values makes the host wait for a GPU. A tile brings the same tensors to each of its steps.
_present, _at_pixels = lru_cache(maxsize=256)(torch.unique), lru_cache(maxsize=256)(AtPixels)


def spectral_derivative(spectra: np.ndarray, order: int = 1, step: int = 1) -> np.ndarray:
    """Eq. 2 and 3, along the last axis: (..., bands) → (..., bands − order × step)."""
    # Y'(i) = (Y[i + Δn] − Y[i]) / Δn. Δn counts bands, not nanometres,
    # so the two sides of a removed absorption band are treated as neighbours.
    for _ in range(order):
        spectra = (spectra[..., step:] - spectra[..., :-step]) / step
    return spectra


class BranchInputs(nn.Module):
    """`CSCN.derive` and the scaling of D3 as a layer: (N, bands, H, W) → (N, len(orders) × bands, H, W)."""

    def __init__(self, n_bands: int, orders: tuple[int, ...], step: int) -> None:
        super().__init__()
        self.orders, self.step = orders, step
        # The differences of reflectances can have a variance below the usual epsilon.
        self.standardise = nn.BatchNorm2d(len(orders) * n_bands, eps=1e-10, momentum=None, affine=False)

    def forward(self, images: Tensor) -> Tensor:
        spectra: Any = images.movedim(1, -1)
        parts: list[Any] = [spectral_derivative(spectra, order, self.step) for order in self.orders]
        inputs = torch.cat([F.pad(part, (0, images.shape[1] - part.shape[-1])) for part in parts], dim=-1)
        return self.standardise(inputs.movedim(-1, 1))


class CSCNOptions(ImageBaselineOptions):
    implied = {"label_smoothing": 0.0, "noise": 0.0, "noisy_training": True}

    orders: tuple[Literal[0, 1, 2], ...] = Field((0, 1), min_length=1, max_length=2)
    """What each branch reads, as an order of spectral derivative, where 0 is the spectrum itself. (0,) is the baseline
    of Table VII."""
    derivative_step: PositiveInt = 1
    """The distance Δn, in bands, over which the derivative is taken."""
    encoders: Literal["separate", "shared", "concatenated"] = "separate"
    """separate gives each branch its own encoder, shared gives both the same weights, and concatenated joins the inputs
    into one branch (Table IX)."""
    widths: tuple[Width, ...] = Field((96, 128, 192, 256), min_length=2, max_length=7)
    """The number of channels in each stage of an encoder. Table XI varies the number of stages."""
    kernels: tuple[Literal[3, 5], ...] | None = None
    """The side of the convolution kernels in each stage, 3 or 5. None takes 3 throughout."""
    fusion_width: int = Field(128, ge=4)
    """The number of channels in which the branches are fused and decoded (Table XII)."""
    fusion: Fusion = "cpfm"
    """How the branches are fused (Table VII). cpfm weighs them at each pixel, with a fusion module for each scale.
    shared_cpfm has one module for all scales, as the authors' code does. sum adds them, and mean averages them."""
    hd_weight: NonNegativeFloat = 1.0
    """The weight λ of the HD loss, which is added to cross-entropy (Table X). 0 removes it."""
    hd_terms: Literal["both", "adaptive_softmax", "contrastive"] = "both"
    """Which terms the HD loss has: adaptive_softmax, contrastive or both."""
    noise: float = Field(0.0, ge=0, le=1)
    """The level of the Gaussian, stripe and salt-and-pepper noise that is added to the cube, as a share of each band's
    range (Table VI)."""
    noisy_training: bool = True
    """Whether training sees that noise too. False trains on the clean cube, and predicts the noisy one."""

    optimiser: OptimiserName = "sgd"  # Section IV-B, as are the rate and the steps
    lr: PositiveFloat = 1e-3
    steps: PositiveInt = 600
    weight_decay: NonNegativeFloat = 1e-3  # D4
    schedule: ScheduleName = "poly"  # D4

    @property
    def n_branches(self) -> int:
        return 1 if self.encoders == "concatenated" else len(self.orders)

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.n_branches == 1 and self.fusion != "sum":
            raise ValueError("one branch leaves CPFM nothing to weigh, so set fusion='sum'")
        if self.kernels and len(self.kernels) != len(self.widths):
            raise ValueError("give as many kernels as widths")
        if self.scaling in ("whiten", "pca_range"):
            raise ValueError("principal components would mix the two branches, so choose another scaling")
        return self

    def without_effect(self) -> Idle:
        yield from super().without_effect()
        if not any(self.orders):
            yield "derivative_step", "no branch reads a derivative. Change orders"
        if len(self.orders) == 1:
            yield "encoders", "there is only one branch. Change orders"
        if not self.hd_weight:
            yield "hd_terms", "hd_weight=0 removes the HD loss"


class CSCN(ImageMethod):
    name = "cscn"
    title = "CSCN"
    citation = "Bai, Xu, Chen, Liu and Li, 2024"
    options_type = CSCNOptions
    budgets = {
        "laptop": {**LAPTOP_IMAGE, "lr": 3e-4},
        "smoke": {"optimiser": "adamw", "steps": 4, "tile": 256, "widths": (32, 32, 32), "fusion_width": 16},
    }
    rewrites = (
        "The three decoders compute their finest scale only at the training pixels and their neighbours. "
        "The loss reads nothing else, and no layer there mixes pixels further.",
        "Prototypes read the deepest encoder map at each training pixel's cell, which is what enlarging it by "
        "repetition would put at that pixel.",
        "Maps are stored channels-last, which changes the layout in memory and no value.",
        winograd.REWRITE,
    )

    options: CSCNOptions
    network_: CSCNNetwork
    inspection_ = Inspection({}, {})

    @property
    def multiple(self) -> int:
        return 2 ** (len(self.options.widths) - 1)

    def check(self, pixels: Pixels) -> None:
        super().check(pixels)
        self._require_bands(pixels.n_bands)

    def _require_bands(self, n_bands: int) -> None:
        if n_bands <= (lost := max(self.options.orders) * self.options.derivative_step):
            raise HsiError(f"cscn's derivative needs more than {lost} bands, and the cube has {n_bands}.")

    def _task(self, cube: Cube, train_labels: np.ndarray, validation_labels: np.ndarray | None) -> Task:
        seen = self._degraded(cube) if self.options.noisy_training else cube
        return super()._task(seen, train_labels, validation_labels)

    def open_cube(self, cube: Cube) -> Pixels:
        return Pixels(self._degraded(super().open_cube(cube).cube))

    def _degraded(self, cube: Cube) -> Cube:
        return NoisyCube(cube, self.options.noise, self.seed) if self.options.noise else cube

    def derive(self, spectra: np.ndarray) -> np.ndarray:
        """The branches' inputs side by side. Zeros make up for the bands that a derivative loses."""
        inputs = np.zeros(
            (*spectra.shape[:-1], len(self.options.orders), spectra.shape[-1]), dtype=spectra.dtype
        )
        for branch, order in enumerate(self.options.orders):
            derivative = spectral_derivative(spectra, order, self.options.derivative_step)
            inputs[..., branch, : derivative.shape[-1]] = derivative
        return inputs.reshape(*spectra.shape[:-1], -1)

    def build(self) -> CSCNNetwork:
        o = self.options
        network = CSCNNetwork(
            self.n_features // o.n_branches,
            self.n_classes,
            o.n_branches,
            o.widths,
            o.kernels or (3,) * len(o.widths),
            o.fusion_width,
            o.fusion,
            shared_encoder=o.encoders == "shared",
            hd_loss=o.hd_weight > 0,
        )
        return network.to(memory_format=torch.channels_last) if self.tuned else network  # type: ignore[call-overload]

    def plain_network(self, n_features: int, n_classes: int) -> nn.Module:
        """It reads an ordinary image and takes the derivative itself. What only the HD loss needs is left out."""
        self._require_bands(n_features)
        o = self.options
        network = self.untrained(len(o.orders) * n_features, n_classes, hd_weight=0.0).network_
        inputs = BranchInputs(n_features, o.orders, o.derivative_step)
        return ImageNetwork(network, n_features, self.multiple, inputs)

    def loss(self, image: Tensor, points: Points, weights: Tensor | None) -> dict[str, Tensor]:
        """Eq. 12: L = L_CE + λ (L_AS + L_CC)."""
        o, network, targets = self.options, self.network_, points.targets
        sites = [Sites()] * network.stages
        # Gathering 3×3 neighbourhoods pays only while they cover less than the image.
        sparse = self.tuned and 9 * len(targets) < 2 * image[:, 0].numel()
        if sparse:
            sites[0] = _at_pixels(points.rows, points.cols, *image.shape[2:])

        def at_pixels(maps: Tensor) -> Tensor:
            return maps[0, :, :, 0].T if sparse else points.of(maps)

        def deep_at_pixels(maps: Tensor) -> Tensor:
            if self.tuned:
                return Points(points.rows // self.multiple, points.cols // self.multiple, targets).of(maps)
            return points.of(F.interpolate(maps, size=image.shape[2:], mode="nearest"))

        logits, branches = network.all_outputs(image, sites)
        terms = {"cross_entropy": cross_entropy(at_pixels(logits), targets, weights, o.label_smoothing)}
        if branches and o.hd_terms != "contrastive":
            terms["adaptive_softmax"] = adaptive_softmax_loss(
                [at_pixels(b.logits) for b in branches], targets, weights
            )
        if branches and o.hd_terms != "adaptive_softmax":
            terms["contrastive"] = torch.stack(
                [
                    class_contrastive_loss(
                        decoder_head(prototypes(at_pixels(branch.last), targets, _present(targets))),
                        encoder_head(prototypes(deep_at_pixels(branch.deepest), targets, _present(targets))),
                    )
                    for branch, decoder_head, encoder_head in zip(
                        branches, network.decoder_heads, network.encoder_heads, strict=True
                    )
                ]
            ).sum()
        hd = terms.get("adaptive_softmax", 0) + terms.get("contrastive", 0)
        return {"loss": terms["cross_entropy"] + o.hd_weight * hd, **terms}

    def learn(self, task: Task, trainer: Trainer) -> None:
        super().learn(task, trainer)
        images, across = self._corner(task.pixels)
        with self.autocast():
            self.inspection_ = inspect(self.network_, images, self.classes_, across)

    def _corner(self, pixels: Pixels) -> tuple[Tensor, int]:
        """The top left of the scene as the network knows it, whole or in crops, and how many of those make a row."""
        rows, cols = (min(side, max(SIDE, self.crop_side_ or 0)) for side in pixels.grid[1:])
        if not self.crop_side_:
            return self.read_image(pixels, Window(0, slice(0, rows), slice(0, cols)))[0], 1
        h, w = min(rows, self.crop_side_), min(cols, self.crop_side_)
        spectra = pixels.read(Window(0, slice(0, rows - rows % h), slice(0, cols - cols % w)))
        crops = spectra.reshape(rows // h, h, cols // w, w, -1).swapaxes(1, 2)
        return self.as_images(crops.reshape(-1, h, w, pixels.n_bands)), cols // w

    def figure_arrays(self) -> dict[str, np.ndarray]:
        return self.inspection_.pictures

    def measures(self) -> dict[str, float]:
        return self.inspection_.measures
