"""Methods that label a pixel from the patch around it."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import torch
import torch.nn.functional as F
from pydantic import Field, PositiveInt
from torch import Tensor, nn

from hsi_lib.data.pixels import Pixels, Window
from hsi_lib.errors import HsiError
from hsi_lib.models.base.network import RecipeMethod, RecipeOptions
from hsi_lib.models.base.options import Idle, Options
from hsi_lib.models.base.predicting import Picking
from hsi_lib.models.base.task import Labelled, Task
from hsi_lib.models.layers.plain import PatchNetwork
from hsi_lib.training.batches import Epochs, Padding, Patches, draw_turn, patch_margins, turned
from hsi_lib.training.optimise import BestWeights
from hsi_lib.training.trainer import Trainer

MAX_TRAINING_PIXELS = 5_000_000
Batch = tuple[Tensor, Tensor]  # patches and their targets


class PatchOptions(RecipeOptions):
    """The options of a network that reads a patch around each pixel."""

    implied = {"max_labelled": None}

    patch_size: int = Field(9, ge=1, le=129)
    """The side of the square patch around each pixel, in pixels."""
    padding: Padding = "reflect"
    """What fills a patch beyond the scene's edge: reflect mirrors the scene, and zeros adds zeros after scaling."""
    epochs: PositiveInt = 100
    """The number of passes over the training pixels."""
    max_steps: PositiveInt | None = None
    """The most training steps, whatever the number of epochs. The schedule is fitted to them. None sets no limit."""
    max_labelled: PositiveInt | None = None
    """If there are more training or validation pixels than this, about so many are drawn. None uses all."""
    batch_size: int = Field(32, ge=2)
    """The number of training pixels in each step."""
    augment: bool = False
    """Whether to augment the data by rotating and mirroring each batch at random."""
    keep: Literal["last", "best"] = "last"
    """Which weights are kept: last takes those of the last step, and best those of the epoch with the lowest validation
    loss, if there are validation pixels."""

    def without_effect(self) -> Idle:
        yield from super().without_effect()
        if self.patch_size == 1:
            yield "padding augment", "a patch of one pixel has no edge to fill and nothing to rotate"


class PatchMethod(Picking, RecipeMethod):
    """A method whose network labels the centre pixel of a patch.

    A subclass writes only `build`, which returns a network from patches (N, features, P, P) to logits (N, classes).
    """

    options_type: ClassVar[type[Options]] = PatchOptions
    spatial = True
    predict_batch: ClassVar[int] = 64
    # About how many times quicker `shared_logits` is than going patch by patch, if it always does a whole block.
    sharing_gain: ClassVar[float] = 1

    def loss(self, patches: Tensor, targets: Tensor, weights: Tensor | None) -> dict[str, Tensor]:
        """The objective under the key `loss`, and any of its parts that the curve should show."""
        return {"loss": F.cross_entropy(self.logits(patches).float(), targets, weights)}

    def logits(self, patches: Tensor) -> Tensor:
        return self.network_(patches)

    def plain_network(self, n_features: int, n_classes: int) -> nn.Module:
        if type(self).logits is not PatchMethod.logits:  # then the network's output is not the scores
            return super().plain_network(n_features, n_classes)
        return PatchNetwork(
            self.untrained(n_features, n_classes).network_, n_features, self.options.patch_size
        )

    def block_logits(self, block: Tensor) -> Tensor:
        """Logits (h, w, classes) for every whole patch of a block (h + P − 1, w + P − 1, features)."""
        h, w = (side - self.options.patch_size + 1 for side in block.shape[:2])
        every = torch.ones(h, w, dtype=torch.bool, device=block.device)
        return self._logits_where(block, every).unflatten(0, (h, w))

    def logits_at(self, block: Tensor, wanted: Tensor) -> Tensor:
        """The same logits (n, classes), only where the mask `wanted` (h, w) is true, in reading order."""
        return self.block_logits(block)[wanted] if self._has_own_blocks else self._logits_where(block, wanted)

    def shared_logits(self, block: Tensor, wanted: Tensor) -> Tensor:
        """`logits_at` on the tuned path, which may do once for each pixel what overlapping patches have in common.

        It stands in for the network, so a subclass that has `logits` of its own goes patch by patch.
        """
        return self.wanted_patches(block, wanted, self.logits)

    @property
    def _at_a_time(self) -> int:
        """The patches of one pass without gradients. `predict_batch` suits a CPU's caches, and leaves a card idle."""
        return self.predict_batch * (8 if self.tuned and self.device.type == "cuda" else 1)

    @property
    def _has_own_blocks(self) -> bool:
        return type(self).block_logits is not PatchMethod.block_logits

    def _logits_where(self, block: Tensor, wanted: Tensor) -> Tensor:
        few = self.sharing_gain > 1 and self.sharing_gain * int(wanted.sum()) < wanted.numel()
        if self.tuned and not few and type(self).logits is PatchMethod.logits:
            return self.shared_logits(block, wanted)
        return self.wanted_patches(block, wanted, self.logits)

    def wanted_patches(self, block: Tensor, wanted: Tensor, function: Callable[[Tensor], Tensor]) -> Tensor:
        """`function` (n, ...) of those patches of a block for which `wanted` (h, w) is true, in batches."""
        size = len(block) - len(wanted) + 1
        views = block.unfold(0, size, 1).unfold(1, size, 1).permute(0, 1, 3, 4, 2)  # (h, w, P, P, channels)
        batches = wanted.nonzero().split(self._at_a_time)
        return torch.cat([function(views[at[:, 0], at[:, 1]].permute(0, 3, 1, 2)) for at in batches])

    def patches_of(self, task: Task, labelled: Labelled) -> tuple[Patches, Tensor]:
        """The patches and targets of the training or the validation pixels, on the device."""
        if self.options.max_labelled:
            labelled = labelled.thinned(self.options.max_labelled, self.seed)
        if len(labelled) > MAX_TRAINING_PIXELS:
            raise HsiError(
                f"{self.name} takes at most {MAX_TRAINING_PIXELS:,} labelled pixels, not {len(labelled):,}. "
                "Use a protocol with fewer, the option max_labelled, or a whole-image method."
            )
        size, padding = self.options.patch_size, self.options.padding
        patches = Patches(task.pixels, labelled.mask, size, padding, self.prepare, self.device)
        return patches, self.tensor(labelled.targets)

    def _batch(self, patches: Patches, targets: Tensor, epochs: Epochs, step: int) -> Batch:
        """What a step draws. Augmentation turns all its patches alike."""
        batch = patches[chosen := epochs.batch(step)]
        if self.options.augment:
            batch = turned(batch, draw_turn()).contiguous(memory_format=torch.channels_last)
        return batch, targets[chosen]

    def n_steps(self, epochs: Epochs) -> int:
        steps = self.options.epochs * epochs.steps_per_epoch
        return min(steps, self.options.max_steps or steps)

    def without_effect_on(self, sizes: Callable[[], tuple[int, ...]]) -> Idle:
        o = self.options
        if "keep" in self._asked and o.keep == "best" and not (o.validation_share or sizes()[1]):
            yield "keep", "there are no validation pixels to choose the best weights by. Set validation_share"
        if self._asked & {"epochs", "max_steps"} == {"epochs"} and o.max_steps and self.budget != "smoke":
            recipe: Any = self.resolve_options(self.budget, {})
            epochs = Epochs(min(sizes()[0], o.max_labelled or MAX_TRAINING_PIXELS), o.batch_size, Trainer())
            if min(o.epochs, recipe.epochs) * epochs.steps_per_epoch >= o.max_steps:
                yield (
                    "epochs",
                    f"the recipe stops at max_steps={o.max_steps}. Change that too, or set it to None",
                )

    def workload(self, n_train: int, grid: tuple[int, ...]) -> float:
        o = self.options
        n_train = min(n_train, o.max_labelled or n_train)
        return self.n_steps(Epochs(n_train, o.batch_size, Trainer())) * o.batch_size * o.patch_size**2

    def _pretrain(self, task: Task, trainer: Trainer) -> None:
        """A stage before the labels are used, for a method that has one."""

    def learn(self, task: Task, trainer: Trainer) -> None:
        self.create_network()
        self._pretrain(task, trainer)
        patches, targets = self.patches_of(task, task.train)
        validate = self.options.keep == "best" and len(task.validation) > 0
        validation = self.patches_of(task, task.validation) if validate else None
        epochs = Epochs(len(patches), self.options.batch_size, trainer)
        steps, weights = self.n_steps(epochs), self.class_weights(task)
        loss, best = self.compiled(self.loss), BestWeights(self.network_)

        def after(step: int) -> None:
            if validation and (epochs.ends_epoch(step) or step == steps - 1):
                score = self._validation_loss(*validation, trainer)
                best.offer(score)
                trainer.report(validation_loss=score)

        draw = partial(self._batch, patches, targets, epochs)
        self._minimise(trainer, steps, lambda *batch: loss(*batch, weights), draw, after=after, best=best)
        best.restore()

    def _validation_loss(self, patches: Patches, targets: Tensor, trainer: Trainer) -> float:
        self.network_.eval()
        size = self._at_a_time
        with torch.no_grad(), self.autocast():
            logits = torch.cat([self.logits(patches[i : i + size]) for i in range(0, len(patches), size)])
        self.network_.train()
        loss = F.cross_entropy(logits.float(), targets)
        trainer.catch_up()
        return float(loss)

    def read_block(self, pixels: Pixels, window: Window) -> Tensor:
        """The prepared pixels that the patches of a window cover, padded beyond the scene's edge."""
        before, after = patch_margins(self.options.patch_size)
        wide = pixels.widen(window, before)
        lacking = [
            (before - (inner.start - outer.start), before - (outer.stop - inner.stop))
            for inner, outer in ((window.rows, wide.rows), (window.cols, wide.cols))
        ]
        features = self.prepare(pixels.read(wide))
        block = np.pad(
            features, (*lacking, (0, 0)), mode="reflect" if self.options.padding == "reflect" else "constant"
        )
        return self.tensor(block[: block.shape[0] - before + after, : block.shape[1] - before + after])

    def _scores(self, pixels: Pixels, window: Window, wanted: np.ndarray) -> np.ndarray:
        box = window if self._has_own_blocks else window.around(wanted)
        block, wanted = self.read_block(pixels, box), wanted[box.inside(window)]
        with self.autocast():
            logits = self.block_logits(block) if wanted.all() else self.logits_at(block, self.tensor(wanted))
        return logits.flatten(0, -2).float().softmax(dim=1).cpu().numpy()

    def prediction_work(self, share: float) -> float:
        gain = self.sharing_gain if self.tuned else 1
        return min(1.0, share * gain) if self._picks and not self._has_own_blocks else 1.0
