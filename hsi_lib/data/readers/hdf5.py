"""HDF5, which netCDF-4 and MATLAB v7.3 are kinds of. Only arrays that lie in the file itself are read."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hsi_lib.data.lazy import LazyCube
from hsi_lib.data.limits import MAX_DEPTH, check_bytes, check_whole
from hsi_lib.data.readers import cf
from hsi_lib.data.readers.arrays import NUMERIC, Variable
from hsi_lib.errors import HsiError

_BARE_DIMENSION = "This is a netCDF dimension but not"


@contextmanager
def datasets(path: Path) -> Iterator[dict[str, Any]]:
    """The file's arrays by their paths. The visit passes over links, so no other file is opened."""
    import h5py

    found: dict[str, Any] = {}

    def take(name: bytes, info: Any) -> None:
        if name.count(b"/") > MAX_DEPTH:  # HDF5 looks each object up from the root, which takes ever longer
            raise HsiError(
                f"{path} has groups more than {MAX_DEPTH} deep. Save the cube in a file of its own."
            )
        if info.type == h5py.h5o.TYPE_DATASET:
            found[name.decode(errors="replace")] = file[name]

    with h5py.File(path) as file:
        h5py.h5o.visit(file.id, take, info=True)
        for name, dataset in found.items():
            if dataset.external or dataset.is_virtual:
                raise HsiError(
                    f"{path} keeps {name} in other files, which are not followed. Save it as one file."
                )
        yield found


class Hdf5Cube(LazyCube):
    """An array with its `axes` in that order. Those not listed have length 1."""

    def __init__(self, path: Path, name: str, axes: tuple[int, ...]) -> None:
        self.path, self.name, self.axes = path.absolute(), name, axes
        with self.opened() as dataset:
            check_whole(path, math.prod(dataset.chunks or ()) * dataset.dtype.itemsize)
            if not dataset.chunks:
                check_bytes(path, dataset.nbytes)
            self.shape = tuple(dataset.shape[axis] for axis in axes)
            self.dtype = cf.meant_type(dataset.dtype.newbyteorder("="), dataset.attrs)

    @contextmanager
    def opened(self) -> Iterator[Any]:
        import h5py

        try:
            with h5py.File(self.path) as file:
                yield file[self.name]
        except (OSError, KeyError) as error:
            raise HsiError(
                f"{self.path} is damaged or cut short ({error}). Copy or export it again."
            ) from error

    def read(self, *spans: slice) -> np.ndarray:
        chosen = dict(zip(self.axes, (*spans, slice(None)), strict=True))
        with self.opened() as dataset:
            values = dataset[tuple(chosen.get(axis, 0) for axis in range(dataset.ndim))]
        return values.transpose([sorted(self.axes).index(axis) for axis in self.axes]).astype(self.dtype)


def attributes(item: Any) -> dict[str, Any]:
    found = {}
    for key in item.attrs.keys() - {"DIMENSION_LIST", "REFERENCE_LIST"}:
        with suppress(OSError, TypeError):  # a type that h5py does not know
            found[key] = item.attrs[key]
    return found


def _own_fill(dataset: Any) -> dict[str, Any]:
    """What HDF5 puts where nothing was written. netCDF sets it also without a _FillValue, and masks it but in bytes."""
    is_set = dataset.dtype.kind in "iuf" and dataset.dtype.itemsize > 1 and dataset.fillvalue
    return {"_FillValue": dataset.fillvalue} if is_set else {}


def fields(path: Path, found: dict[str, Any]) -> dict[str, cf.Field]:
    """The arrays of numbers, and the scalars that carry attributes, by their paths."""

    def dim_name(dim: Any) -> str:
        return (dim[0].name or "").rpartition("/")[2] if len(dim) else dim.label

    return {
        name: cf.Field(
            name.rpartition("/")[2],
            item.shape,
            tuple(map(dim_name, item.dims)),
            _own_fill(item) | attributes(item),
            partial(Hdf5Cube, path, name),
        )
        for name, item in found.items()
        if item.shape is not None
        and (item.dtype.kind in NUMERIC or not item.shape)
        and not cf.text(item.attrs.get("NAME", "")).startswith(_BARE_DIMENSION)
    }


def variables(path: Path) -> list[Variable]:
    with datasets(path) as found:
        known = fields(path, found)
    return [
        Variable(
            name.replace("/", "."),
            field.shape,
            partial(field.read, tuple(range(len(field.shape)))),
            partial(cf.describe, path, "HDF5", field, list(known.values())),
        )
        for name, field in known.items()
        if field.shape
    ]


def matlab_variables(path: Path) -> list[Variable]:
    """HDF5 sees MATLAB's axes in reverse."""

    def load(name: str) -> np.ndarray:
        with datasets(path) as found:
            check_whole(path, found[name].nbytes)
            if not found[name].compression:
                check_bytes(path, found[name].nbytes)
            return found[name][()].T

    with datasets(path) as found:
        return [
            Variable(name.replace("/", "."), item.shape[::-1], partial(load, name))
            for name, item in found.items()
            if item.dtype.kind in NUMERIC and item.shape and cf.text(item.attrs.get("MATLAB_class")) != "char"
        ]
