"""The rules on which runs may decide a claim. Each case is one that once got an unfair verdict."""

import json

import numpy as np
import pytest
from conftest import ROOT
from made_up import FEW, made_up

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims import fairness, fidelity
from hsi_lib.claims.rules import seeds_to_resolve
from hsi_lib.costs.counting import count_parameters
from hsi_lib.data.manifest import get_entry
from hsi_lib.report.tables.sizes import parameter_share
from hsi_lib.runs.checks import book_method_of
from hsi_lib.runs.record import Record
from hsi_lib.runs.results import Results

CSCN, CAMHSNET, SYMAE, CMCGAN, LGSF = map(report.load_paper, ("cscn", "camhsnet", "symae", "cmcgan", "lgsf"))
RECORDS = ROOT / "book" / "results"
WHOLE_SYMAE = ("symae", {"width": 300, "band_smoothing": 0})
NO_AIDS = {"augment": False, "class_balance": 0, "label_smoothing": 0}


def verdict(paper, claim, rows, protocol=None, **settings):
    """`rows` has the method and the score of each row's three seeds, to which a little noise is added."""
    scores = {key: [oa, oa + 0.1 * i, oa - 0.1 * i] for i, (key, (_, oa)) in enumerate(rows.items(), 1)}
    variants = {key: variant for key, (variant, _) in rows.items()}
    return of(
        paper, claim, made_up(scores, protocol or paper.method, paper=paper, variants=variants, **settings)
    )


def of(paper, claim, results):
    alone = paper.model_copy(update={"claims": [each for each in paper.claims if each.id == claim]})
    return report.ledger(alone, results)[0]


@pytest.mark.parametrize(
    ("variant", "budget", "evidence"),
    [
        ("symae", "laptop", "changed model"),
        (("symae", {"width": 300}), "laptop", "changed model"),
        (WHOLE_SYMAE, "laptop", "full model"),
        ("symae", "paper", "published recipe"),
        (("symae", {"steps": 3500}), "paper", "full model"),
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


def test_training_on_crops_is_counted_in_passes_over_the_pixels():
    whole, cropped = (hsi.Run("cscn", scene, "cscn") for scene in ("indian_pines", "pavia_university"))
    assert fidelity.lengths(whole, 1000) == {"network": 100}
    crops = 100 * cropped.settings["crop_repeats"] * cropped.settings["crop_batch"]
    others = crops * cropped.settings["crop_side"] ** 2 / (610 * 340)
    assert fidelity.lengths(cropped, 432)["network"] == pytest.approx(crops / 432 + others)
    assert fidelity.lengths(cropped, 432, published=True) == {"network": 600}


def test_a_pass_over_a_scene_in_tiles_takes_a_step_for_each_tile():
    tiled = hsi.Run("enlfcn", "pavia_university", "cscn", options={"crop_side": None})
    assert fidelity.lengths(tiled, 432)["network"] == pytest.approx(100 / 6)  # 3 × 2 tiles of at most 256
    assert fidelity.lengths(tiled, 432, published=True) == {"network": 300}


def test_an_accuracy_holds_only_with_the_papers_model():
    smoothed = verdict(SYMAE, "C1", {"symae": ("symae", 79.08)})
    assert smoothed.verdict == "inconclusive" and "paper's model, input and loss" in smoothed.needs[0]
    assert verdict(SYMAE, "C1", {"symae": (WHOLE_SYMAE, 76)}).verdict == "holds"
    assert verdict(CAMHSNET, "C1", {"camhsnet": ("camhsnet", 99)}).verdict == "inconclusive"


def test_an_accuracy_is_refuted_only_by_the_published_recipe():
    short = verdict(SYMAE, "C1", {"symae": (WHOLE_SYMAE, 74.15)})
    assert (short.verdict, short.needs) == ("inconclusive", ("the published recipe of “CEnc + SVC”",))
    assert verdict(SYMAE, "C1", {"symae": ("symae", 74.15)}, budget="paper").verdict == "does not hold"


@pytest.mark.parametrize(
    ("balanced", "expected"), [(None, "inconclusive"), (84, "does not hold"), (98.4, "holds")]
)
def test_an_accuracy_has_to_fail_under_each_reading(balanced, expected):
    constant = {"schedule": "constant"}
    rows = {"cscn": ("cscn", 84), "constant": (("cscn", constant), 84)}
    rows |= {"constant_balanced": (("cscn", constant | {"class_balance": 1}), 84)} | (
        {"balanced": (("cscn", {"class_balance": 1}), balanced)} if balanced else {}
    )
    found = verdict(CSCN, "C2", rows, budget="paper")
    assert found.verdict == expected and ("classes balanced" in "".join(found.needs)) == (balanced is None)


def test_high_training_accuracy_does_not_hide_a_class_that_was_never_learnt():
    unbalanced = hsi.lookup(hsi.grid(["cscn"], "indian_pines", "cscn", "paper", 5), RECORDS)
    recall = fairness.training_recall(unbalanced)
    assert (recall[7], recall[9]) == (0, 0) and not fairness.has_learnt(unbalanced)
    assert fairness.training_accuracy(unbalanced) > 98
    assert of(CSCN, "C2", unbalanced).verdict == "inconclusive"


@pytest.mark.parametrize(("recall", "expected"), [(0.0, "inconclusive"), (0.6, "holds")])
def test_a_solver_has_to_learn_every_class_too(recall, expected):
    rows = {"cnn1d": (("hu_cnn", NO_AIDS), 82), "linear_svm": ("linear_svm", 54)}
    fields = {
        "linear_svm": {"curves": {}, "training_accuracy": 0.6, "training_recall": {"1": 1, "2": recall}}
    }
    assert verdict(LGSF, "C11", rows, fields=fields).verdict == expected


def test_smoothing_on_one_side_decides_nothing():
    def coded(encoder):
        return {"sstn_coded": (("coherent", encoder | {"method": "sstn"}), 96), "sstn": ("sstn", 92)}

    smoothed = verdict(SYMAE, "C28", coded({}))
    assert smoothed.verdict == "inconclusive" and "equal band smoothing" in smoothed.needs[0]
    assert verdict(SYMAE, "C28", coded({"band_smoothing": 0})).verdict == "holds"  # a narrow winner is fine


@pytest.mark.parametrize(
    ("options", "expected"), [({"patch_size": 15, "epochs": 16}, "inconclusive"), ({}, "does not hold")]
)
def test_a_shrunken_model_cannot_lose(options, expected):
    rows = {
        "matched": (("cmcgan", options), 92.9),
        "plain": (("cmcgan", options | {"generators": False}), 96.4),
    }
    found = verdict(CMCGAN, "C28", rows)
    assert found.verdict == expected and any("full-size" in need for need in found.needs) == bool(options)


def test_the_versions_of_two_variants_are_not_mixed():
    def version(name, options, scores):
        variants = {"matched": ("cmcgan", options), "plain": ("cmcgan", options | {"generators": False})}
        return made_up(scores, "cmcgan", paper=CMCGAN, variants=variants, version=name)

    small = version("small", {"patch_size": 15}, {"matched": [92, 92], "plain": [95, 95]})
    assert of(CMCGAN, "C28", small + version("", {}, {"plain": [97, 97]})).mean == pytest.approx(-3)
    assert of(
        CMCGAN, "C28", small + version("", {}, {"matched": [96, 96], "plain": [97, 97]})
    ).mean == pytest.approx(-1)


@pytest.mark.parametrize(("epochs", "expected"), [(50, "inconclusive"), (150, "does not hold")])
def test_a_loser_trains_as_long_as_the_winner(epochs, expected):
    rows = {"r2d": (("r2d", {"epochs": epochs}), 80), "cnn1d": ("hu_cnn", 82)}
    assert verdict(LGSF, "C12", rows).verdict == expected


@pytest.mark.parametrize(
    ("winner", "expected"),
    [
        (("cnn3d", {"epochs": 18}), "inconclusive"),  # whitened and augmented
        (("cnn3d", {"augment": False}), "inconclusive"),
        (("cnn3d", {"augment": False, "scaling": "standard", "components": None}), "does not hold"),
    ],
)
def test_a_loser_gets_every_aid_of_the_winner(winner, expected):
    assert verdict(CSCN, "C16", {"cscn": ("cscn", 77), "cnn3d": (winner, 82)}, FEW).verdict == expected


def test_ties_are_not_losses():
    tied, worse = np.eye(3) * 100, [[90, 5, 5], [0, 100, 0], [0, 0, 100]]
    for ours, expected in ((tied, "inconclusive"), (worse, "does not hold")):
        results = made_up({"cscn": [ours] * 3, "freenet": [tied] * 3})
        for record in results:
            record.fields["metrics"]["oa"] = 0.9  # so that the scene is not saturated
        assert of(CSCN, "C17", results).verdict == expected


def test_a_saturated_scene_decides_nothing():
    rows = {"cnn1d": ("hu_cnn", 99.5), "r2d": (("r2d", {"epochs": 150}), 97)}
    assert verdict(LGSF, "C12", rows).verdict == "does not hold"
    assert verdict(LGSF, "C12", rows | {"lgsf": ("lgsf", 99.94)}).verdict == "inconclusive"


@pytest.mark.parametrize(("ours", "size"), [(76, "smaller"), (93, "compatible"), (99, "larger")])
def test_a_printed_gain_is_tested_for_size(ours, size):
    rows = {"cmcgan": ("cmcgan", ours), "svm": ("svm", 74.1)}
    assert verdict(CMCGAN, "C2", rows, budget="paper").size == size
    if size == "smaller":  # which a shortened run may not find
        assert verdict(CMCGAN, "C2", rows).size is None


def test_a_stand_in_has_no_size():
    found = verdict(CSCN, "C21", {"cscn": ("cscn", 80), "cpfm": (("cscn", {"hd_weight": 0}), 70)}, FEW)
    assert (found.verdict, found.evidence, found.size, found.needs) == (
        "holds",
        "stand-in",
        None,
        ("runs on WHU-OHS",),
    )


def test_an_open_claim_says_how_many_seeds_and_that_a_gain_is_lost_in_the_noise():
    assert [seeds_to_resolve(gain, 1) for gain in (10, 1, 0.5)] == [3, 10, 34]  # as tables of power have it
    results = made_up({"fg": [95, 97, 93], "cg": [95, 94, 96]}, "cmcgan", paper=CMCGAN)
    assert of(CMCGAN, "C18", results).needs == (
        "over 100 seeds, since the printed gain of 0.3 is far below the noise between seeds, 3",
    )


def test_a_circular_claim_is_never_decided():
    found = of(CAMHSNET, "C10", Results([]))
    assert found.mean < -29 and found.verdict == "inconclusive" and "layer sizes" in found.needs[0]


def test_an_early_record_needs_no_scene_to_bound_its_training_recall():
    row = hsi.lookup(hsi.grid(["ssftt"], "indian_pines", "cscn", seeds=1), RECORDS)
    (run, record), exact = row.entries[0], fairness.training_recall(row)
    record.fields["training_accuracy"], run.scene = fairness.training_accuracy(row) / 100, None
    bound = fairness.training_recall(row)
    assert all(bound[label] <= exact[label] for label in exact) and max(bound.values()) > 0.9


@pytest.mark.parametrize("method", ["chen_cnn", "hypergamo", "coherent", "cscn", "vit", "lgsf", "amsm2esl"])
def test_parameters_are_counted_as_a_run_counts_them(method):
    record = next(filter(book_method_of, map(Record.read, sorted((RECORDS / method).glob("indian_pines-*")))))
    settings = {
        **hsi.Run(method, "synthetic", "cscn", "smoke").method_type.options_type.implied,
        **record["settings"],
    }
    assert count_parameters(method, json.dumps(settings), 200, 16) == record["parameters"]


def test_a_table_marks_the_rows_that_are_smaller_than_their_authors_model():
    results = hsi.recorded_runs("cmcgan/comparison", RECORDS)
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


def test_the_command_lists_every_claim_as_the_scorecard_counts_it(command):
    status, out, _ = command("claims", "--json", "--results", RECORDS)
    rows = json.loads(out)
    assert status == 0 and len(rows) == 148
    assert all(row["needs"] for row in rows if row["verdict"] not in ("holds", "does not hold"))
    assert all(row["low"] <= row["ours"] <= row["high"] for row in rows if row["low"] is not None)
    known = {folder.name.rpartition("-")[2] for folder in hsi.Store(RECORDS).folders()}
    assert all(set(row["records"]) <= known and bool(row["records"]) == bool(row["seeds"]) for row in rows)
    card = report.scorecard({"camhsnet": hsi.recorded_runs("camhsnet", RECORDS)})
    own = [row["verdict"] for row in rows if row["paper"] == "camhsnet" and row["evidence"] != "stand-in"]
    first = card.columns.index("Hold")
    assert card.rows[0][first : first + 4] == [
        str(own.count(v)) for v in ("holds", "does not hold", "inconclusive", "not run")
    ]
    assert all(get_entry(row["scene"]) for row in rows)


def test_the_command_names_an_unknown_paper(command):
    status, _, err = command("claims", "cscm")
    assert status == 2 and "Did you mean cscn" in err


def test_a_claim_that_has_only_some_of_its_rows_names_the_others():
    rows = {"cmcgan": ("cmcgan", 99)}
    alone = verdict(CMCGAN, "C13", rows)
    assert (alone.verdict, alone.needs) == ("not run", ("runs of MDGCN and SpectralFormer on Indian Pines",))
    assert verdict(CMCGAN, "C14", rows).needs == ("runs on Pavia University",)
    partly = verdict(CMCGAN, "C13", rows | {"mdgcn": ("mdgcn", 90)})
    assert "runs of SpectralFormer on Indian Pines" in partly.needs
