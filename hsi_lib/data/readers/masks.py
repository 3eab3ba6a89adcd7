"""Label images that were painted: colours as classes, and what a paint program may have done to them."""

import numpy as np

from hsi_lib.data.limits import MAX_CLASSES
from hsi_lib.data.pixels import class_sizes
from hsi_lib.data.readers.classes import zero_doubt
from hsi_lib.data.readers.contents import Labels, Raster
from hsi_lib.errors import Doubt, HsiError

BLACK, WHITE = 0x000000, 0xFFFFFF
_HARD_EDGES = "Paint it without anti-aliasing, resize it by nearest neighbour, and save it as PNG."


def is_coloured(raster: Raster) -> bool:
    """Whether the image is red, green and blue, with or without alpha."""
    shape = raster.values.shape
    return len(shape) == 3 and shape[2] in (3, 4) and raster.values.dtype.name in ("uint8", "float32")


def packed_colours(raster: Raster) -> np.ndarray:
    """Each pixel as 0xrrggbb, and -1 where it is transparent."""
    values = np.asarray(raster.values)
    channels, clear = np.nan_to_num(values[..., :3]), np.isnan(values[..., 0])
    if values.dtype.kind == "f" and ((channels % 1).any() or channels.min() < 0 or channels.max() > 255):
        raise HsiError(
            f"{raster.path} has {raster.n_bands} bands, and a label image has one. Is it the cube?"
        )
    red, green, blue = np.moveaxis(channels.astype(np.int32), -1, 0)
    return np.where(clear | (values[..., 3:] == 0).any(axis=-1), -1, red << 16 | green << 8 | blue)


def is_grey(packed: np.ndarray) -> bool:
    return bool(((packed < 0) | (packed % 0x010101 == 0)).all())


def colour_labels(packed: np.ndarray, raster: Raster, unlabelled: int | None) -> Labels:
    """A class for each colour, named after it. The background is what is transparent, or else black, or else white."""
    found, places = np.unique(packed, return_inverse=True)
    if len(found) > MAX_CLASSES + 1:
        raise HsiError(
            f"{raster.path} has {len(found):,} colours, past the limit of {MAX_CLASSES} classes. If it is a mask: "
            f"{_HARD_EDGES}"
        )
    blank = (
        next((colour for colour in (-1, BLACK, WHITE) if colour in found), -1)
        if unlabelled is None
        else unlabelled
    )
    used = [colour for colour in found[::-1].tolist() if colour not in (-1, blank)]
    ids = np.array(
        [used.index(colour) + 1 if colour in used else 0 for colour in found.tolist()], dtype=np.uint16
    )
    names = {label: f"#{colour:06x}" for label, colour in enumerate(used, 1)}
    labels = Labels(ids[places].reshape(packed.shape), names, dict(names), by_name=True, notes=raster.notes)
    if unlabelled is None:
        rest = f"#{blank:06x} is unlabelled" if blank >= 0 else "no colour is unlabelled"
        labels.notes.append(
            f"Each colour of {raster.path.name} is taken as a class, and {rest}. To name the background, give it as "
            "in --unlabelled 0xffffff."
        )
    return labels


def unlabelled_note(raster: Raster, codes: np.ndarray, ids: np.ndarray, is_list: bool) -> list[str]:
    """That 0 was taken as unlabelled, or a doubt if something else is as likely to mean that."""
    name, sizes, zeros = raster.path.name, class_sizes(ids), np.count_nonzero(codes == 0)
    taken = f"In {name}, the {zeros:,} pixels with the value 0 are taken as unlabelled"
    black = [label for label in sizes if raster.colours.get(label) == "#000000"]
    if zeros and black and raster.colours.get(0, "#000000") != "#000000":
        text = f"{taken}, though their colour is {raster.colours[0]}, and black is taken as a class."
        return [
            Doubt(f"{text} If black is the background, give --unlabelled {black[0]}, or else --unlabelled 0.")
        ]
    *others, last = [0, *sizes]
    if last in (255, 65_535) and 0 < others[-1] < 50:  # and not the last of evenly spread greys
        text = f"{name} has the classes up to {others[-1]}, and the value {last}."
        ways = f"If that marks no class, give --unlabelled {last}{', which makes 0 a class' * bool(zeros)}."
        return [Doubt(f"{text} {ways} If it is a class, give --unlabelled 0.")]
    if zeros and is_list:
        return [zero_doubt(f"In {name}, {zeros:,} spectra have the label 0")]
    if zeros and (missing := np.count_nonzero(ids == 0) - zeros):
        return [zero_doubt(f"In {name}, {missing:,} pixels have no data, and {zeros:,} others the value 0")]
    return [f"{taken}. If 0 is a class, give --unlabelled -1."] * bool(zeros)


def soft_edge_note(raster: Raster, ids: np.ndarray) -> list[str]:
    """Smoothing leaves in-between values, which lie in thin lines along the edges of the true classes."""
    if raster.format not in ("PNG", "JPEG", "BMP", "GIF", "TIFF") or ids.ndim != 2:
        return []
    corner = ids[:-1, :-1]
    solid = class_sizes(corner[(corner == ids[1:, :-1]) & (corner == ids[:-1, 1:]) & (corner == ids[1:, 1:])])
    thin = sorted(class_sizes(ids).keys() - solid.keys())
    if not solid or len(thin) < 2:
        return []
    text = (
        f"{len(thin)} of the {len(thin) + len(solid)} values in {raster.path.name} occur only in thin lines or single "
        f"pixels. If its edges were smoothed, those are unlikely to be classes. {_HARD_EDGES}"
    )
    around = np.pad(ids, 1)
    sides = (around[:-2, 1:-1], around[2:, 1:-1], around[1:-1, :-2], around[1:-1, 2:])
    on_edge = np.any([(side > 0) & (side != ids) for side in sides], axis=0)[np.isin(ids, thin)]
    if len(thin) > len(solid) and on_edge.mean() > 0.9:  # unlike sampled points, which mostly stand alone
        return [Doubt(f"{text} If they are classes, save the labels as npy.")]
    return [text]
