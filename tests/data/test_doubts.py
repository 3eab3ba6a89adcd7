"""A file that can be read in two ways is read as its format says, or refused with the way on."""

import h5py
import numpy as np
import pandas as pd
import product_files as made
import pytest
import scene_files as files
import xarray as xr
from PIL import Image, ImageFilter
from product_files import CENTRES, TRUTH
from rasterio.crs import CRS

import hsi_lib as hsi
from hsi_lib.data.opening import open_given
from hsi_lib.data.source import Reading

CUBE = made.counts()
EDGE = np.indices(TRUTH.shape)[0] > 5


def changed(place, value, cube):
    cube = cube.copy()
    cube[place] = value
    return cube


def test_wrapped_negatives_are_asked_about(tmp_path):
    path = files.npy(tmp_path / "c.npy", changed((0, 0, 3), -2, CUBE).astype(np.uint16))
    with pytest.raises(hsi.HsiError, match=r"--signed.*--no-data 65534"):
        hsi.Scene("a", path, TRUTH)
    assert hsi.Scene("a", path, TRUTH, signed=True).cube.min() == -2
    assert hsi.Scene("a", path, TRUTH, no_data=65_534).no_data.sum() == 1


@pytest.mark.parametrize("key", ["interleave", "byte order"])
def test_a_header_that_leaves_the_layout_open_is_refused(tmp_path, command, key):
    header = files.envi_pair(tmp_path / "c.hdr", CUBE, "bil", 1)
    files.text(header, header.read_text().replace(key, "other"))
    with pytest.raises(hsi.HsiError, match=f"Add the line `{key} = "):
        hsi.Scene("a", header, TRUTH)
    assert f"gives no {key}" in command("data", "info", header)[1]


def test_a_mask_with_smoothed_edges_is_refused(tmp_path):
    Image.fromarray(TRUTH.repeat(2, 1) * 80).filter(ImageFilter.GaussianBlur(0.7)).save(tmp_path / "m.png")
    with pytest.raises(hsi.HsiError, match="edges were smoothed"):
        hsi.Scene("a", CUBE.repeat(2, 1), tmp_path / "m.png")


def table(headings, cube=CUBE):
    values = np.resize(cube.reshape(-1, 10).T, (len(headings), 96)).T
    return pd.DataFrame(values, columns=headings).assign(label=TRUTH.ravel())


VISIBLE, WIDE = list(range(400, 1000, 50)), list(range(420, 2401, 110))


@pytest.mark.parametrize(
    "before, bands, after",
    [([], WIDE, [2023]), ([], WIDE, ["2,023"]),
     ([], VISIBLE, [2023]), ([2023], VISIBLE, []), ([], WIDE, [2022, 2023]), ([], WIDE, [7]),
     ([], list(range(1, 13)), [2023]), ([], list(range(1500, 2031, 10)), []), ([], [*VISIBLE, 1650], []),
     ([], sorted(WIDE, key=str), []), ([], [*VISIBLE, 940, 990, 1040], [])],
)  # fmt: skip
def test_a_year_beside_the_bands_is_no_band(before, bands, after):
    assert hsi.Scene("a", table(before + bands + after)).n_bands == len(bands)


def test_a_tables_label_0_is_asked_about():
    spectra, labels = CUBE.reshape(-1, 10), TRUTH.ravel() - 1
    for given in ((spectra, labels), (table(WIDE).assign(label=labels),)):
        with pytest.raises(hsi.HsiError, match=r"--unlabelled -1.*--unlabelled 0"):
            hsi.Scene("a", *given)
        assert [hsi.Scene("a", *given, unlabelled=mark).n_classes for mark in (-1, 0)] == [3, 2]
    assert open_given(spectra, labels, None, Reading(unlabelled=0)).scene.classes == [1, 2]


def test_a_second_table_of_spectra_is_scored(tmp_path, monkeypatch):
    monkeypatch.setattr("hsi_lib.own_scene.classifying.report_page", lambda result: "")
    test = table(WIDE, made.counts(1))[:50].replace({"label": {3: 2}})  # a third of it is labelled wrongly
    test.to_csv(tmp_path / "test.csv", index=False)
    result = hsi.classify(table(WIDE), test_labels=tmp_path / "test.csv", out=tmp_path, budget="smoke")
    assert result.holdout.split.sizes == (96, 0, 50) and result.scores.oa == 34 / 50
    with pytest.raises(hsi.HsiError, match="other bands"):
        hsi.classify(table(WIDE), test_labels=table(VISIBLE), out=tmp_path / "other")


def test_a_second_array_of_labels_is_offered_for_testing(tmp_path, command):
    path = files.mat(tmp_path / "s.mat", input=CUBE, TR=TRUTH * EDGE, TE=TRUTH * ~EDGE)
    assert "--test-key" in command("data", "add", "mine", path)[2]
    assert "--test-key TE" in command("data", "add", "mine", path, "--labels-key", "TR")[2]


@pytest.mark.parametrize("kind, fill", [("u2", 65_535), ("i4", -2_147_483_647), ("f4", 9.96921e36)])
def test_netcdfs_default_fill_has_no_data(tmp_path, kind, fill):
    with h5py.File(tmp_path / "c.nc", "w") as file:
        file.create_dataset("cube", data=changed((0, 0, 3), fill, CUBE.astype(kind)), fillvalue=fill)
    assert np.argwhere(hsi.Scene("a", tmp_path / "c.nc", TRUTH).no_data).tolist() == [[0, 0]]


def test_unsigned_holds_for_the_fill_and_the_valid_range(tmp_path):
    meant = changed((0, slice(2), 3), [65_535, 65_531], CUBE.astype(np.uint16) * 12)
    attrs = {"_Unsigned": "true", "_FillValue": np.int16(-1), "valid_range": np.int16([0, -6])}
    raw = xr.Dataset({"cube": (("y", "x", "band"), meant.view(np.int16), attrs)})
    for cube in (
        made.netcdf(tmp_path / "c.nc", meant.view(np.int16), CENTRES, **attrs),
        raw,
        xr.decode_cf(raw),
    ):
        np.testing.assert_array_equal(
            hsi.Scene("a", cube, TRUTH).cube, np.where(meant > 65_530, np.nan, meant)
        )


@pytest.mark.parametrize("unit, factor", [("m", 1), ("km", 1000)])
def test_a_projection_by_its_parameters_and_coordinates_in_km(tmp_path, unit, factor):
    from rasterio import warp

    utm = {
        "longitude_of_central_meridian": 15.0,
        "scale_factor_at_central_meridian": 0.9996,
        "false_easting": 5e5,
    }
    with h5py.File(tmp_path / "c.nc", "w") as file:
        made.variable(file, "y", (4_099_985 - 30 * np.arange(8)) / factor, ["y"], units=unit)
        made.variable(file, "x", (500_015 + 30 * np.arange(12)) / factor, ["x"], units=unit)
        name = np.bytes_("transverse_mercator")
        made.variable(file, "utm", 0, grid_mapping_name=name, **{key: [value] for key, value in utm.items()})
        made.variable(file, "cube", CUBE, ["y", "x", "band"], grid_mapping="utm")
    scene = hsi.Scene("a", tmp_path / "c.nc", TRUTH)
    np.testing.assert_allclose(scene.transform, files.TRANSFORM)
    corner = [[5.1e5], [41e5]]
    np.testing.assert_allclose(warp.transform(CRS.from_wkt(scene.crs), files.CRS, *corner), corner, atol=0.01)


def test_groups_without_end_are_refused(tmp_path):
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file["g/" * 100 + "cube"] = CUBE
    with pytest.raises(hsi.HsiError, match="more than 64 deep"):
        hsi.Scene("a", tmp_path / "c.h5", TRUTH)
