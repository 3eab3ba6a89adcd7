"""A model maps what is like the image that it learnt from, and leaves out or refuses the rest."""

import shutil

import numpy as np
import pytest
from product_files import TRUTH, counts

import hsi_lib as hsi
from hsi_lib.data.applicability import Area
from hsi_lib.training.trainer import Trainer

CUBE, LATER = counts(), counts(1)


def saved(folder, cube, labels):
    hsi.create_method("knn").fit(cube, labels, trainer=Trainer()).save(folder)
    return folder


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("model"), CUBE, TRUTH)


def test_unknown_pixels_are_left_out_and_counted_unless_they_are_asked_for(model, tmp_path, command):
    cloudy = LATER.copy()
    cloudy[:2] += 3000
    np.save(tmp_path / "c.npy", cloudy)
    words = [
        "predict",
        model,
        tmp_path / "c.npy",
        "--out",
        tmp_path / "m.npy",
        "--confidence",
        tmp_path / "s.npy",
    ]
    assert "24 of the 96 pixels with data (25.0%)" in command(*words)[2]
    classes = np.load(tmp_path / "m.npy")
    assert not classes[:2].any() and (classes == TRUTH)[2:].all()
    np.testing.assert_array_equal(np.isnan(np.load(tmp_path / "s.npy")), classes == 0)
    assert command(*words, "--force", "--extrapolate")[0] == 0 and np.load(tmp_path / "m.npy").all()


@pytest.mark.parametrize(
    "image, cause",
    [(LATER * 0.8, "20% darker"), (LATER * 1e4, "units likely differ"), (LATER[..., ::-1], "order of bands")],
)
def test_an_image_that_is_mostly_outside_is_refused_with_the_cause(model, tmp_path, image, cause):
    with pytest.raises(hsi.HsiError, match=f"100% of whose pixels.*{cause}.*--extrapolate"):
        hsi.predict(model, image, tmp_path / "map.npy")
    assert not list(tmp_path.iterdir()) and hsi.predict(model, image, extrapolate=True).all()


def test_indian_pines_is_inside_to_the_last_pixel_and_outside_when_5_percent_darker(indian_pines):
    spectra = indian_pines.cube.reshape(-1, 200)
    area = Area.of(indian_pines.cube, spectra)
    assert len(area.rare) and not area.outside(indian_pines.cube).any()
    assert area.outside(spectra[::20] * 0.95).mean() > 0.99


def test_a_darker_image_is_refused_also_where_its_pixels_look_like_other_materials(tmp_path):
    random = np.random.RandomState(0)

    def image(low, high):
        """The brighter a material, the steeper its spectrum."""
        level = random.uniform(low, high, (30, 30, 1))
        return level * (1 + 0.03 * level * np.linspace(-1, 1, 12)) + random.normal(0, 0.004, (30, 30, 12))

    first = image(0.3, 2)
    model = saved(tmp_path, first, 1 + (first[..., 0] > 1))
    assert hsi.predict(model, image(0.5, 1)).all()  # darker materials in the same light
    darker = image(1, 2) * 0.8
    assert hsi.load_method(model).area_.outside(darker).mean() < 0.5
    with pytest.raises(hsi.HsiError, match=r"about (19|20|21)% darker"):
        hsi.predict(model, darker)


def test_repeated_scans_do_not_shut_out_new_samples(tmp_path):
    scans = CUBE.reshape(-1, 10).repeat(3, axis=0) + np.random.RandomState(0).normal(0, 1, (288, 10))
    assert hsi.predict(saved(tmp_path, scans, TRUTH.repeat(3)), LATER).tolist() == TRUTH.tolist()


def test_a_model_without_an_area_maps_all_but_other_units(model, tmp_path):
    earlier = shutil.copytree(model, tmp_path / "model", ignore=shutil.ignore_patterns("applicability*"))
    assert hsi.predict(earlier, LATER * 0.8).all()
    with pytest.raises(hsi.HsiError, match="--scale"):
        hsi.predict(earlier, LATER * 1e4)


def test_a_patchy_band_that_the_model_reads_is_refused(model):
    image = LATER.astype(float)
    image[:6, :, 7] = np.nan
    with pytest.raises(hsi.HsiError, match=r"train again with --drop-bands 8, or give --keep-gaps"):
        hsi.predict(model, image)
    assert hsi.predict(model, image, keep_gaps=True).any(axis=1).tolist() == [False] * 6 + [True] * 2


def test_a_model_of_a_stored_scene_minds_gaps_too(tmp_path, monkeypatch):
    monkeypatch.setattr("hsi_lib.own_scene.classifying.report_page", lambda result: "")
    result = hsi.classify("indian_pines", out=tmp_path, method="knn", train=10, spatial_check=False)
    image = result.scene.cube[:9].copy()
    image[:6, :, 7] = np.nan
    with pytest.raises(hsi.HsiError, match="--drop-bands 8"):
        hsi.predict(tmp_path, image)


def test_a_map_that_lacks_a_class_for_want_of_labels_is_refused(tmp_path):
    labels = TRUTH * (TRUTH < 3)
    labels[0, 9:] = 3
    with pytest.raises(hsi.HsiError, match="no pixel the class 'Class 3', which has only 1 to train on"):
        hsi.classify(CUBE, labels, out=tmp_path / "out", method="knn")
    assert not list(tmp_path.iterdir())
