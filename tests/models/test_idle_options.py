"""An option that has no effect is refused wherever a user gives it, and never where it was stored."""

import pytest

import hsi_lib as hsi
from hsi_lib.models.registry import method_class
from hsi_lib.training.trainer import Trainer

IDLE = [
    ("svm", "components", {"components": 5}),
    ("knn", "components", {"components": 5, "scaling": "minmax", "neighbours": 3}),
    ("hu_cnn", "momentum", {"optimiser": "rmsprop", "momentum": 0.5}),
    ("vit", "augment", {"augment": True}),
    ("freenet", "crop_batch", {"crop_side": None, "crop_batch": 4}),
    ("mdgcn", "precision", {"precision": "bf16"}),
    ("adgan", "compile", {"compile": True}),
    ("symae", "head_lr", {"head_lr": 0.1}),
    ("cscn", "hd_terms", {"hd_weight": 0, "hd_terms": "contrastive"}),
    ("lgsf", "temperature", {"sfol_weight": 0, "temperature": 1}),
    ("cmcgan", "generator_lr", {"generators": False, "generator_lr": 1}),
    ("coherent", "components", {"method": "knn", "method_options": {"components": 5}}),
]


@pytest.mark.parametrize(("name", "option", "options"), IDLE)
def test_it_is_refused_unless_it_was_stored(name, option, options):
    with pytest.raises(hsi.HsiError, match=f"Option {option}=.* has no effect, since"):
        hsi.create_method(name, "smoke", device="cpu", **options)
    with pytest.raises(hsi.HsiError, match=f"Option {option}=.* has no effect, since"):
        hsi.grid([(name, options)], "synthetic", "cscn", "smoke", 1)
    kind = method_class(name)
    settings = kind.resolve_options("smoke", options).model_dump(mode="json")
    stored = kind.options_type.with_implied(settings)
    assert hsi.Run(name, "synthetic", "cscn", "smoke", 0, stored).options


def test_components_are_refused_or_kept_and_a_saved_model_opens(tiny_scene, tiny_split, tmp_path):
    cube, labels = tiny_scene.cube, tiny_split.train_labels
    with pytest.raises(hsi.HsiError, match="set scaling to whiten"):
        hsi.SpectralClassifier("knn", components=5).fit(cube[labels > 0], labels[labels > 0])
    assert hsi.create_method("knn", components=5, scaling="whiten").fit(cube, labels).n_features == 5
    method_class("knn")(components=5).fit(cube, labels).save(tmp_path / "model")
    assert hsi.load_method(tmp_path / "model").n_features == tiny_scene.n_bands


def test_what_is_off_or_the_recipes_own_passes():
    assert hsi.create_method("cmcgan", scaling="standard").options.components == 10
    assert hsi.create_method("cmcgan", scaling="standard", components=None).options.components is None
    model = hsi.create_method("symae")
    assert hsi.create_method("symae", **model.options.model_dump()).options == model.options
    for name in ("mdgcn", "lgsf"):
        run = hsi.Run(name, "synthetic", "cscn")
        assert hsi.Run(name, "synthetic", "cscn", options=run.settings).id == run.id


def test_the_best_weights_need_validation_pixels(tiny_scene, tiny_split):
    model = hsi.create_method("hu_cnn", "smoke", device="cpu", keep="best")
    with pytest.raises(hsi.HsiError, match="no validation pixels"):
        model.fit(tiny_scene.cube, tiny_split.train_labels)
    model.fit(tiny_scene.cube, tiny_split.train_labels, tiny_split.validation_labels, trainer=Trainer())
    with pytest.raises(hsi.HsiError, match="no validation pixels"):
        hsi.Run("hu_cnn", tiny_scene, "cscn", options={"keep": "best"})
    hsi.Run("hu_cnn", tiny_scene, "camhsnet", options={"keep": "best"})
    hsi.Run("hu_cnn", tiny_scene, "cscn", options={"keep": "best", "validation_share": 0.2})


def test_more_epochs_need_room_under_the_recipes_most_steps(indian_pines):
    with pytest.raises(hsi.HsiError, match="stops at max_steps=2000"):
        hsi.Run("lgsf", indian_pines, "lgsf", options={"epochs": 1000})
    for options in ({"epochs": 5}, {"epochs": 1000, "max_steps": None}):
        assert hsi.Run("lgsf", indian_pines, "lgsf", options=options).options == options


@pytest.mark.parametrize("name", ["cscn", "symae", "cmcgan", "lgsf", "hu_cnn"])
def test_an_option_that_is_called_idle_changes_no_probability(name, tiny_scene, tiny_split):
    (options,) = (options for method, _, options in IDLE if method == name)
    (idle,) = (option for method, option, _ in IDLE if method == name)
    found = [
        method_class(name)("smoke", 0, "cpu", **own)
        .fit(tiny_scene.cube, tiny_split.train_labels, trainer=Trainer())
        .predict_proba(tiny_scene.cube)
        for own in (options, {key: value for key, value in options.items() if key != idle})
    ]
    assert (found[0] == found[1]).all()
