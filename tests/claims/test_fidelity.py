"""How near a run is to what its paper describes, and which version of a row is shown."""

import json

import pytest
from conftest import FROZEN
from made_up import made_up

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims import fidelity
from hsi_lib.costs.counting import count_parameters
from hsi_lib.report.tables.sizes import parameter_share

CMCGAN = report.load_paper("cmcgan")
WHOLE_SYMAE = ("symae", {"width": 300, "band_smoothing": 0})
NO_AIDS = {"augment": False, "class_balance": 0, "label_smoothing": 0}


def control(results):
    return report.ledger(CMCGAN, results, claims=CMCGAN.main_tests)[0]


@pytest.mark.parametrize(
    ("variant", "budget", "evidence"),
    [
        ("symae", "laptop", "changed model"),
        (("symae", {"width": 300}), "laptop", "changed model"),
        (WHOLE_SYMAE, "laptop", "full model"),
        ("symae", "paper", "published recipe"),
        (("symae", {"steps": 3500}), "paper", "full model"),
        ("cmcgan", "laptop", "changed model"),  # it takes a shortcut in a loss
        (("cmcgan", {"fresh_targets": True}), "laptop", "full model"),
        ("camhsnet", "laptop", "changed model"),
        (("camhsnet", NO_AIDS), "laptop", "full model"),
        (("camhsnet", NO_AIDS | {"components": 40}), "laptop", "changed model"),
        (
            ("coherent", WHOLE_SYMAE[1] | {"method": "a2s2k", "method_options": NO_AIDS}),
            "laptop",
            "full model",
        ),
        (("coherent", WHOLE_SYMAE[1] | {"method": "gscvit"}), "laptop", "changed model"),
        (("fullycontnet", {"simplified": True}), "paper", "changed model"),
        (("lgsf", {"pairs": False}), "paper", "changed model"),
    ],
)
def test_evidence_follows_from_the_settings(variant, budget, evidence):
    assert fidelity.evidence_of(hsi.grid([variant], "indian_pines", "symae", budget, 1)[0]) == evidence


def test_tiles_change_the_input_only_of_a_scene_that_they_cut():
    found = [
        fidelity.changes(hsi.Run("cscn", scene, "cscn")) for scene in ("indian_pines", "pavia_university")
    ]
    assert found == [set(), {"tile", "crop_side"}]


def test_the_versions_of_two_variants_are_not_mixed():
    def version(name, options, scores):
        variants = {"matched": ("cmcgan", options), "plain": ("cmcgan", options | {"generators": False})}
        return made_up(scores, "cmcgan", paper=CMCGAN, variants=variants, version=name)

    small = version("small", {"patch_size": 15}, {"matched": [92, 92], "plain": [95, 95]})
    assert control(small + version("", {}, {"plain": [97, 97]})).mean == pytest.approx(-3)
    assert control(small + version("", {}, {"matched": [96, 96], "plain": [97, 97]})).mean == pytest.approx(
        -1
    )


@pytest.mark.parametrize("method", ["chen_cnn", "hypergamo", "coherent", "cscn", "vit", "lgsf", "amsm2esl"])
def test_parameters_are_counted_as_a_run_counts_them(method):
    record = next(record for record in hsi.Store(FROZEN) if record["method"] == method)
    settings = {
        **hsi.Run(method, "synthetic", "cscn", "smoke").method_type.options_type.implied,
        **record["settings"],
    }
    assert count_parameters(method, json.dumps(settings), 200, 16) == record["parameters"]


def test_a_table_marks_the_rows_that_are_smaller_than_their_authors_model():
    results = hsi.recorded_runs("cmcgan/comparison", FROZEN)
    shares = {
        key: parameter_share(report.select_row(CMCGAN, results, key))
        for key in ("cnn3d", "hypergamo", "gan3d")
    }
    assert {key: round(1 / share) for key, share in shares.items()} == {
        "cnn3d": 32,
        "hypergamo": 71,
        "gan3d": 18,
    }
    (table,) = report.table_beside(CMCGAN, "III", results)
    sizes = {row[0]: row[table.columns.index("Size")] for row in table.rows}
    assert (sizes["3D-CNN"], sizes["CMC-GAN"], sizes["RBF-SVM"]) == ("3.1%", "", "")
    assert "3D-CNN 3.1%" in report.classes_beside(CMCGAN, "III", results).notes
