"""Arrays with named axes and the attributes of the CF conventions, as netCDF and xarray have them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsi_lib.data.lazy import Values
from hsi_lib.data.limits import MAX_BANDS, check_shape, check_table, shape_text
from hsi_lib.data.readers.contents import Raster
from hsi_lib.errors import HsiError

_BANDS = re.compile(r"(.*_)?(bands?|channels?|wavelengths?|wvl|wl|lambda|spectral)(_.*)?", re.IGNORECASE)
_WAVELENGTHS = re.compile(
    r"(?!good_|bad_)(.*_)?(wavelengths?|wvl|wl|lambda)(_3d|_?cent(er|re)s?|_nm)?", re.IGNORECASE
)
_X = re.compile(r"x|lon|longitude|easting", re.IGNORECASE)
_Y = re.compile(r"y|lat|latitude|northing", re.IGNORECASE)
_METRES = {r"m|met(er|re)s?": 1, r"km|kilomet(er|re)s?": 1000, r"ft|f(oo|ee)t": 0.3048}


@dataclass(frozen=True)
class Field:
    """An array of a file. `read` gives it with the listed axes in that order; the others have length 1."""

    name: str
    shape: tuple[int, ...]
    dims: tuple[str, ...]  # "" for an axis without a name
    attrs: Mapping[str, Any]
    read: Callable[[tuple[int, ...]], Values]

    def vector(self) -> np.ndarray:
        return np.asarray(self.read((int(np.argmax(self.shape)),)))

    def numbers(self, *keys: str) -> list[float]:
        """The numbers in these attributes."""
        found = (np.ravel(self.attrs[key]) for key in keys if key in self.attrs)
        return [float(value) for values in found for value in values]


def text(value: Any) -> str:
    """An attribute as text, however HDF5 has wrapped it."""
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def meant_type(dtype: np.dtype, attrs: Mapping[str, Any]) -> np.dtype:
    """Classic netCDF has no unsigned integers, so `_Unsigned` says how the stored bits are meant."""
    kind = {"true": "u", "false": "i"}.get(text(attrs.get("_Unsigned", "")).lower())
    return np.dtype(f"{kind}{dtype.itemsize}") if kind and dtype.kind in "iu" else dtype


def _along(field: Field, axis: int, others: list[Field], names: re.Pattern[str]) -> Field | None:
    """The list with such a name that has a value for each place on an axis."""
    size, dim = field.shape[axis], field.dims[axis]
    fitting = [f for f in others if f.shape in ((size,), (1, size), (size, 1)) and names.fullmatch(f.name)]
    fitting = [f for f in fitting if dim and dim in (f.name, *f.dims)] or fitting
    return fitting[0] if len(fitting) == 1 else None


def _band_axis(field: Field, axes: list[int], others: list[Field]) -> int | None:
    for found in (
        [axis for axis in axes if _BANDS.fullmatch(field.dims[axis])],
        [axis for axis in axes if not (_X.fullmatch(field.dims[axis]) or _Y.fullmatch(field.dims[axis]))],
        [axis for axis in axes if _along(field, axis, others, _WAVELENGTHS)],
    ):
        if len(found) == 1:
            return found[0]
    return None


def _spacing(coordinate: Field | None, crs: Any) -> tuple[float, float] | None:
    """The outer edge and the step of evenly spaced centres, in the units of the CRS or else in metres."""
    if coordinate is None or len(centres := coordinate.vector().astype(float)) < 2:
        return None
    centres = centres * (coordinate.numbers("scale_factor") or 1) + (coordinate.numbers("add_offset") or 0)
    unit = text(coordinate.attrs.get("units", "")).strip().lower()
    for metres in (metres for names, metres in _METRES.items() if re.fullmatch(names, unit)):
        centres *= metres / (crs.linear_units_factor[1] if crs and crs.is_projected else 1)
    if unit.startswith("rad") and crs:  # the angles of a geostationary sensor, at its height h
        centres *= crs.to_dict().get("h", 1)
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    even = step and np.abs(centres - centres[0] - step * np.arange(len(centres))).max() < 0.25 * abs(step)
    return (float(centres[0] - step / 2), float(step)) if even else None


def _crs(raster: Raster, field: Field, others: list[Field]) -> Any:
    """The CRS that the field's grid mapping gives, as text or by its parameters."""
    import pyproj
    from rasterio.crs import CRS

    mapping = text(field.attrs.get("grid_mapping", "spatial_ref")).partition(":")[0]
    for holder in (f for name in (mapping, "crs") for f in others if f.name == name):
        for key in (key for key in ("crs_wkt", "spatial_ref") if key in holder.attrs):
            return CRS.from_wkt(text(holder.attrs[key]))
        if "grid_mapping_name" in holder.attrs:
            listed = {key: np.squeeze(value) for key, value in holder.attrs.items()}
            given = {k: v.tolist() if v.dtype.kind in "iuf" else text(v) for k, v in listed.items()}
            try:
                return CRS.from_wkt(pyproj.CRS.from_cf(given).to_wkt())
            except (pyproj.exceptions.CRSError, KeyError) as error:
                raster.notes.append(
                    f"The projection of {raster.path.name} is not understood ({error}): maps get none."
                )
    return None


def _place(raster: Raster, field: Field, axes: list[int], others: list[Field]) -> None:
    from rasterio.crs import CRS

    along = [_along(field, axis, others, names) for axis, names in zip(axes, (_Y, _X), strict=False)]
    crs = _crs(raster, field, others) if all(along) else None
    if (y := _spacing(along[0], crs)) and (x := _spacing(along[1], crs)) and along[1]:
        in_degrees = along[1].name.lower().startswith("lon") or "degree" in text(along[1].attrs.get("units"))
        crs = crs or (CRS.from_epsg(4326) if in_degrees else None)
        if crs or not (x[1] == y[1] == 1 and max(abs(x[0]), abs(y[0])) <= 0.5):  # else they only count pixels
            if y[1] > 0:
                raster.notes.append(
                    f"The rows of {raster.path.name} run from south to north, and are kept so."
                )
            raster.crs, raster.transform = crs and crs.to_wkt(), (x[1], 0.0, x[0], 0.0, y[1], y[0])


def _fills_and_units(raster: Raster, field: Field) -> None:
    def stored(*keys: str) -> list[float]:
        """`_Unsigned` holds for these attributes as it does for the values."""
        found = [np.ravel(field.attrs[key]) for key in keys if key in field.attrs]
        if "_Unsigned" in field.attrs:
            own = raster.values.dtype  # floats, if xarray has masked them
            found = [
                v.astype(own if own.kind in "iu" else meant_type(v.dtype, field.attrs))
                if v.dtype.kind in "iu"
                else v
                for v in found
            ]
        return [float(value) for values in found for value in values]

    fills = [v for v in stored("_FillValue", "missing_value", "Data_Ignore_Value") if not np.isnan(v)]
    raster.no_data, raster.other_fills = next(iter(fills), None), tuple(set(fills[1:]) - set(fills[:1]))
    scale, offset = field.numbers("scale_factor") or [1.0], field.numbers("add_offset") or [0.0]
    if (scale, offset) != ([1], [0]):
        raster.declare_units(np.array(scale), np.array(offset))
    keys = [key for key in ("valid_range", "valid_min", "valid_max") if key in field.attrs]
    # A range in floats beside packed integers is in unpacked units, against the conventions.
    packed = raster.scale is not None and raster.values.dtype.kind != "f"
    if keys and not (packed and np.asarray(field.attrs[keys[0]]).dtype.kind == "f"):
        ends = (stored("valid_min") or [-np.inf]) + (stored("valid_max") or [np.inf])
        low, high = stored("valid_range") or ends
        raster.valid = (low, high)


def _bands(raster: Raster, field: Field, axis: int, others: list[Field]) -> None:
    if centres := _along(field, axis, others, _WAVELENGTHS):
        raster.declare_wavelengths(
            centres.vector(), text(centres.attrs.get("units", centres.attrs.get("Units", "")))
        )
    for key in ("wavelength", "wavelengths"):
        if np.asarray(listed := field.attrs.get(key, "")).dtype.kind in "fiu":
            raster.declare_wavelengths(np.ravel(listed), text(field.attrs.get("wavelength_units", "")))
    if good := _along(field, axis, others, re.compile("good_wavelengths|bbl")):
        raster.declare_bad(good.vector() == 0)
    if own := _along(field, axis, others, re.compile("bands?")):
        listed = own.vector()
        if listed.dtype.kind in "OUS":
            raster.declare_band_names(list(map(text, listed)))
        elif "units" in own.attrs or (listed % 1).any() or listed.min() > 300:
            raster.declare_wavelengths(listed, text(own.attrs.get("units", "")))
        else:
            raster.declare_band_names([f"b{number:.0f}" for number in listed])
    if isinstance(names := field.attrs.get("long_name"), tuple | list):  # rioxarray's band descriptions
        raster.declare_band_names(list(map(str, names)))


def describe(path: Path, kind: str, field: Field, others: list[Field], bands_first: bool) -> Raster:
    """A field as a raster. `others` are the file's other arrays, among which are its coordinates."""
    axes = list(range(len(field.shape)))
    for axis in [axis for axis in axes if field.shape[axis] == 1][
        : max(len(axes) - 3, 0)
    ]:  # such as one date
        axes.remove(axis)
    if len(axes) > 3:
        raise HsiError(
            f"{path} has the shape {shape_text(field.shape)}. Pick one image of rows, columns and bands."
        )
    is_map = len(axes) == 2 and any(_X.fullmatch(field.dims[axis]) for axis in axes)
    declared = None if is_map or len(axes) < 2 else _band_axis(field, axes, others)
    if declared is not None and bands_first and declared != axes[0]:
        raise HsiError(f"{path} says that its bands are not first. Leave --bands-first out.")
    band = declared if declared is not None else axes[0 if bands_first else -1]
    axes = [*(axis for axis in axes if axis != band), band]
    if (is_map or len(axes) == 3) and _X.fullmatch(field.dims[axes[0]]) and _Y.fullmatch(field.dims[axes[1]]):
        axes[:2] = axes[1::-1]
    shape = [field.shape[axis] for axis in axes]
    (check_shape if len(shape) == 3 else check_table)(path, shape)
    raster = Raster(path, kind, field.read(tuple(axes)), axes_assumed=declared is None and not bands_first)
    if len(axes) == 3 and declared is not None and axes != sorted(axes):
        raster.notes.append(f"{path.name} is taken as {shape_text(shape)} (rows × columns × bands).")
    _fills_and_units(raster, field)
    if not is_map and len(axes) > 1 and raster.n_bands <= MAX_BANDS:
        _bands(raster, field, band, others)
    if is_map or len(axes) == 3:
        _place(raster, field, axes, others)
    codes, meanings = field.numbers("flag_values"), text(field.attrs.get("flag_meanings", "")).split()
    raster.names = dict(zip(map(int, codes), meanings, strict=True)) if len(codes) == len(meanings) else {}
    return raster
