"""Which labelled pixels are held out, and how far that choice overestimates the accuracy."""

from dataclasses import dataclass

import numpy as np

from hsi_lib.data import splits
from hsi_lib.data.scene import Scene, class_sizes
from hsi_lib.data.splits import TEST, TRAIN, UNUSED, Split
from hsi_lib.errors import HsiError
from hsi_lib.metrics import evaluate
from hsi_lib.models.base.method import Method

SPLITS = ("random", "blocks", "fixed")
PER_CLASS = 200  # training pixels of a class, unless the user says otherwise
BLOCK_SHARE = 0.3
LEAST_BUFFER = 4  # neighbours are alike even for a method that reads one pixel
DISTANCES = ((1, 1), (2, 4), (5, 16), (17, None))


@dataclass(frozen=True)
class Holdout:
    kind: str
    split: Split
    rule: str  # how the pixels were chosen, as a sentence


def reach(model: Method) -> int | None:
    """How many pixels around a pixel the method reads. None for a method that reads a whole image, tile or crop."""
    if not model.spatial:
        return 0
    return model.options.patch_size // 2 if hasattr(model.options, "patch_size") else None


def _blocks(scene: Scene, model: Method, share: float, most: dict[int, int]) -> Holdout:
    """Buffered blocks, in which a class trains on at most `most[class]` pixels."""
    buffer = max(reach(model) or 0, LEAST_BUFFER)
    side = min(max(min(scene.labels.shape) // 6, 4), 32)
    try:
        role = splits.blocks(scene, share, model.seed, side, buffer).role
    except HsiError as error:
        if scene.labels.ndim != 2 or not 0 < share < 1:
            raise
        raise HsiError(
            f"No labelled pixel lies more than {buffer} pixels from the training blocks. Use --split random, a "
            "smaller patch, or labels that are spread wider."
        ) from error
    random, flat = np.random.RandomState(model.seed), np.ascontiguousarray(role).reshape(-1)
    for label, count in most.items():
        flat[random.permutation(np.flatnonzero((role == TRAIN) & (scene.labels == label)))[count:]] = UNUSED
    rule = (
        f"Squares of {side} pixels were drawn at random until they held {share:.0%} of each class, and the training "
        f"pixels come from them. The labelled pixels more than {buffer} pixels from all of those are held out."
    )
    return Holdout("blocks", Split(scene.labels, flat.reshape(role.shape)), rule)


def hold_out(scene: Scene, model: Method, kind: str | None, train: float | None) -> Holdout:
    """`train` is a share of each class if under 1, and else a number of pixels."""
    kind = kind or ("random" if scene.fixed_roles is None else "fixed")
    if kind not in SPLITS:
        raise HsiError.unknown("split", kind, SPLITS)
    if kind == "fixed":
        if scene.fixed_roles is None:
            raise HsiError("A fixed split needs training and test labels. Give --test-labels.")
        if train is not None:
            raise HsiError("--train has no effect on a fixed split. Leave it out, or give --split random.")
        return Holdout(
            kind, splits.fixed(scene), "The held-out pixels are the test labels that came with the scene."
        )
    train = PER_CLASS if train is None else train
    if not isinstance(train, int | float | np.number) or not (
        0 < train < 1 or (train >= 1 and float(train).is_integer())
    ):
        raise HsiError(
            f"--train is a share of each class such as 0.1, or a number of pixels such as 50, not {train!r}."
        )
    if kind == "blocks":
        most = {} if train < 1 else dict.fromkeys(scene.classes, int(train))
        return _blocks(scene, model, train if train < 1 else BLOCK_SHARE, most)
    if train < 1:
        split = splits.stratified(scene, train, model.seed)
        drawn = f"{100 * train:g}% of each class, rounded up,"
    else:
        split = splits.per_class(scene, int(train), model.seed)
        drawn = f"{train:,.0f} pixels of each class, or half of the class if that is fewer,"
    rest = "The other labelled pixels are held out. A class of one pixel is trained on and not scored."
    return Holdout(kind, split, f"For training, {drawn} were drawn at random. {rest}")


@dataclass(frozen=True)
class Band:
    """The held-out pixels whose nearest training pixel is from `low` to `high` pixels away."""

    low: int
    high: int | None
    pixels: int
    oa: float


@dataclass(frozen=True)
class Nearness:
    """How near the held-out pixels lie to the training pixels."""

    reach: int | None
    touching: float  # the share that have a training pixel as a neighbour
    in_patch: float | None  # the share inside the patch of a training pixel, for a patch method
    bands: list[Band]


def nearness(split: Split, prediction: np.ndarray, model: Method) -> Nearness:
    tested, radius = split.role == TEST, reach(model)
    distance, right = splits.distance_to(split.role == TRAIN)[tested], (prediction == split.labels)[tested]
    bands = [
        Band(low, high, int(within.sum()), float(right[within].mean()))
        for low, high in DISTANCES
        if (within := (distance >= low) & (distance <= (high or np.inf))).any()
    ]
    in_patch = float(np.mean(distance <= radius)) if radius else None
    return Nearness(radius, float(np.mean(distance == 1)), in_patch, bands)


@dataclass(frozen=True)
class Trial:
    training_pixels: int
    held_out_pixels: int
    oa: float
    aa: float


@dataclass(frozen=True)
class SpatialCheck:
    """The random split beside buffered blocks, both scored on the classes that both can test."""

    rule: str
    n_classes: int
    random: Trial
    blocks: Trial


def spatial_check(scene: Scene, split: Split, prediction: np.ndarray, twin: Method) -> SpatialCheck:
    """Train `twin` on blocks, with no more pixels of any class than `split` gives it."""
    apart = _blocks(scene, twin, BLOCK_SHARE, class_sizes(split.train_labels))
    common = sorted(class_sizes(apart.split.test_labels).keys() & class_sizes(split.test_labels).keys())
    if not common:
        raise HsiError("No class has held-out pixels under both splits.")

    def trial(of: Split, predicted: np.ndarray) -> Trial:
        scores = evaluate(predicted, np.where(np.isin(of.labels, common), of.test_labels, 0))
        return Trial(of.sizes[0], int(scores.support.sum()), scores.oa, scores.aa)

    second = twin.fit(scene.cube, apart.split.train_labels).predict(scene.cube)
    return SpatialCheck(apart.rule, len(common), trial(split, prediction), trial(apart.split, second))
