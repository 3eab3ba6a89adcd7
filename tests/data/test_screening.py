"""Fill values, huge values and gaps that nothing declares cost their own pixels or bands, and no more."""

from typing import get_args

import numpy as np
import product_files as made
import pytest
import scene_files as files
from product_files import CENTRES, TRUTH

import hsi_lib as hsi
from hsi_lib.data.adding import add_scene
from hsi_lib.data.manifest import user_folder
from hsi_lib.data.scaling import Scaling, fit_scaler
from hsi_lib.data.screening import screened
from hsi_lib.training.trainer import Trainer

CUBE = made.counts()
REFLECTANCE = (CUBE / 1e4).astype(np.float32)
EDGE = np.indices(TRUTH.shape)[0] > 5


def changed(place, value, cube=REFLECTANCE):
    cube = cube.copy()
    cube[place] = value
    return cube


def fitted(cube, labels=TRUTH, method="knn", **options):
    return hsi.create_method(method, "smoke", device="cpu", **options).fit(cube, labels, trainer=Trainer())


SPOILED = {
    **{f"a margin of {fill}": (EDGE, fill) for fill in (0, -1, -9999, 65_535, 9.96921e36)},
    "one huge value": ((0, 0, 3), 1e12),
    "one fill value": ((0, 0, 3), -999),
    "a huge spectrum": ((0, 0), np.arange(1, 11) * 1e6),
}


@pytest.mark.parametrize("case", SPOILED)
def test_what_is_no_measurement_counts_as_no_data(tmp_path, case):
    cube = changed(*SPOILED[case])
    gone = (cube != REFLECTANCE).any(axis=-1)
    np.testing.assert_array_equal(hsi.Scene("array", cube, TRUTH).no_data, gone)
    np.testing.assert_array_equal(hsi.Scene("file", files.npy(tmp_path / "c.npy", cube), TRUTH).no_data, gone)
    model, declared = fitted(cube), fitted(changed(gone, np.nan))
    np.testing.assert_array_equal(model.scaler_.weight, declared.scaler_.weight)
    np.testing.assert_array_equal(model.predict(cube), TRUTH * ~gone)


def test_a_neighbours_patch_does_not_see_a_fill_value():
    found, declared = (hsi.Scene("a", changed(EDGE, fill), TRUTH) for fill in (-9999, np.nan))
    first, second = (hsi.PatchDataset(scene, TRUTH, patch_size=3) for scene in (found, declared))
    assert len(first) == 72 and first[71][0].equal(second[71][0])


def test_a_fill_is_found_in_the_stored_values(tmp_path):
    for place, fill in ((EDGE, 0), ((0, 0, 3), -9999)):
        path = made.tagged(tmp_path / "c.tif", changed(place, fill, CUBE), scale=1e-4, offset=CENTRES / 1e4)
        assert hsi.Scene("a", path, TRUTH).no_data.sum() == (24 if fill == 0 else 1)


def test_masked_values_and_labels_have_no_data_and_no_class():
    cube = np.ma.masked_equal(changed((7, 0, 3), 7), 7)
    labels = np.ma.masked_equal(np.where(EDGE, 255, TRUTH), 255)
    np.testing.assert_array_equal(fitted(cube, labels).predict(cube), changed((7, 0), 0, TRUTH))
    with pytest.raises(hsi.HsiError, match="add 1 to the labels"):
        fitted(cube, labels - 1)


@pytest.mark.parametrize("scaling", sorted(set(get_args(Scaling)) - {"none"}))
def test_an_outlier_or_a_band_in_other_units_leaves_the_other_bands_their_scale(scaling):
    def spread(cube):
        return fitted(cube, scaling=scaling).prepare(cube[1:]).std(axis=(0, 1))

    clean = spread(REFLECTANCE)
    np.testing.assert_allclose(np.median(spread(changed((0, 0, 3), 20))), np.median(clean), rtol=0.1)
    assert spread(REFLECTANCE * np.float32([1e8] + [1] * 9)).min() > clean.min() / 2


def test_each_band_is_scaled_by_itself_and_a_constant_one_to_0():
    spectra = REFLECTANCE.reshape(-1, 10) * np.float32([1e-9, 0, *[1] * 8]) + np.float32([0, 0.1, *[0] * 8])
    scaled = fit_scaler(spectra, "standard")(spectra)
    np.testing.assert_allclose(scaled.std(axis=0), [1, 0, *[1] * 8], rtol=1e-4)


def test_a_benchmark_is_left_as_it_is(indian_pines):
    assert screened(indian_pines.cube) is indian_pines.cube
    spectra = indian_pines.cube.reshape(-1, 200).astype(np.float64)
    scaler = fitted(indian_pines.cube, indian_pines.labels, scaling="standard").scaler_
    np.testing.assert_array_equal(scaler.weight, (1 / spectra.std(axis=0)).astype(np.float32))


def test_a_small_bright_target_on_dark_ground_is_data():
    cube = np.random.RandomState(0).normal(0.01, 0.002, (40, 40, 10))
    cube[:2, :3] = REFLECTANCE[:2, :3] * 2
    labels = np.where(cube[..., 0] > 0.1, 2, 1)
    np.testing.assert_array_equal(fitted(cube, labels, "svm").predict(cube), labels)


@pytest.mark.parametrize("gap", [np.nan, -9999, np.inf])
def test_a_patchy_band_is_left_out_unless_the_gaps_are_wanted(tmp_path, gap):
    path = files.npy(tmp_path / "c.npy", cube := changed((slice(6), slice(None), 7), gap))
    np.testing.assert_array_equal(hsi.Scene("a", path, TRUTH).cube, np.delete(REFLECTANCE, 7, axis=2))
    with pytest.raises(hsi.HsiError, match=r"drop_bands='8'.*keep_gaps=True"):
        fitted(cube)
    kept = hsi.Scene("a", cube, TRUTH, keep_gaps=True).cube
    np.testing.assert_array_equal(fitted(kept).predict(kept), TRUTH * EDGE)


def test_an_entry_of_format_2_keeps_its_bands_and_values(tmp_path):
    cube = changed((slice(6), slice(None), 7), np.nan, changed((7, 0), 0))
    labels = files.npy(tmp_path / "l.npy", TRUTH)
    add_scene("farm", files.source(files.npy(tmp_path / "c.npy", cube), labels))
    entry = user_folder() / "farm.yml"
    entry.write_text(
        entry.read_text().replace("format: 3", "format: 2").replace("- 12\n- 9\n", "- 12\n- 10\n")
    )
    assert hsi.load_scene("farm").fingerprint == hsi.Scene("stored", cube, TRUTH).fingerprint
