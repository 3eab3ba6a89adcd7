"""The papers' experiments as their notebooks declare them, and `hsi-book status`."""

import json
import shutil

import numpy as np
import pytest
from conftest import ROOT
from made_up_records import write_record

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims.fidelity import evidence_of
from hsi_lib.claims.rows import follows
from hsi_lib.data.manifest import get_entry
from hsi_lib.publishing.finishing import commands_to_finish
from hsi_lib.publishing.notebooks import book_notebooks
from hsi_lib.training.trainer import Trainer

PAPERS = {name: report.load_paper(name) for name in ("cscn", "camhsnet", "symae", "cmcgan", "lgsf")}
SCENES = [
    (name, scene)
    for name, paper in PAPERS.items()
    for scene in dict.fromkeys(scene for table in paper.tables.values() for scene in table.results)
]


def declared(name, scene, budget):
    pages = [page for page in book_notebooks(ROOT) if page.startswith(f"{name}/")]
    if name == "cscn":
        pages = ["cscn/ablations" if scene == "whu_ohs" else "cscn/comparison"]
    return [run for page in pages for run in hsi.declared_runs(page, scene=scene, budget=budget, seeds=1)]


@pytest.mark.parametrize(("name", "scene"), SCENES)
def test_every_printed_row_is_declared_under_the_papers_protocol(name, scene):
    paper, runs = PAPERS[name], declared(name, scene, "paper")
    needed = {key for table in paper.tables.values() for key in table.results.get(scene, {})}
    needed = {key for key in needed if not key.endswith("_virtual")}  # those are findings of the row "study"
    needed |= {key for item in paper.items.values() if scene in item.scenes for key in item.rows}
    assert needed <= {paper.key_of(run) for run in runs if follows(paper, run, scene)}
    rows = [run for run in runs if paper.key_of(run) and follows(paper, run, scene)]
    assert [run for run in rows if evidence_of(run) != "published recipe"] == []
    shared = {  # the recipe that a paper gives all its networks, or its own
        "cscn": ("adam", 1e-4) if scene == "whu_ohs" else ("sgd", 1e-3),
        "camhsnet": ("adam", {"indian_pines": 3.6e-4, "pavia_university": 3e-4}.get(scene, 1e-4)),
        "symae": ("adam", 1e-4),
        "cmcgan": ("rmsprop", 0.008),
        "lgsf": ("sgd", 1e-3),
    }
    networks = [
        run for run in runs if "optimiser" in run.settings and (name, run.method) != ("camhsnet", "enlfcn")
    ]
    networks = [run for run in networks if name != "symae" or run.method in ("symae", "coherent")]
    networks = [run for run in networks if name != "cmcgan" or run.method == name]
    assert {(run.settings["optimiser"], run.settings["lr"]) for run in networks} == {shared[name]}


@pytest.mark.parametrize(("name", "scene"), SCENES)
def test_each_experiment_runs_with_its_scenes_bands_and_classes(name, scene):
    entry = get_entry(scene)
    made_up = hsi.synthetic_scene(8, 8, entry.shape[-1], len(entry.classes))
    cube, labels = made_up.cube, np.arange(64).reshape(8, 8) % len(entry.classes) + 1
    if scene == "whu_ohs":
        cube, labels = np.stack([cube, cube[::-1]]), np.stack([labels, labels[::-1]])
    for run in {
        (run.method, str(run.options)): run for run in declared(name, scene, "smoke") if run.method != "svm"
    }.values():
        model = hsi.create_method(run.method, "smoke", device="cpu", **run.settings)
        model.fit(cube, labels, trainer=Trainer(limit=1))
        assert model.n_classes == len(entry.classes) and model.predict(cube[..., :3, :3, :]).all()


def states(command, *words, paper="cscn"):
    status, out, err = command("status", paper, "--json", *words)
    assert status == 0, err
    return {row["item"]: row["state"] for row in json.loads(out)}


@pytest.mark.parametrize(
    ("paper", "count", "examples"),
    [
        ("cscn", 24, ["Table II", "Table III", "Table VII", "Figure 2"]),
        ("camhsnet", 14, ["Figure 3", "Table 6", "Table 7", "Table 1"]),
        ("symae", 27, ["Table IV", "Figure 15", "Figure 17", "Table I"]),
        ("cmcgan", 27, ["Table XI", "Table XII", None, "Figure 4"]),
        ("lgsf", 24, ["Table 7", "Table 5", "Table 11", "Table 3"]),
    ],
)
def test_no_table_or_figure_is_missing(paper, count, examples, command):
    found = states(command, paper=paper)
    assert len(found) == count and "missing" not in found.values()
    assert all(item.title for item in PAPERS[paper].items.values())
    for item, state in zip(examples, ("reproduced", "needs-scene", "stand-in", "drawn"), strict=True):
        assert found[item] == state if item else state not in found.values()


def test_an_item_with_some_of_its_scenes_or_a_token_run_is_not_complete(command):
    found = {
        (row["paper"], row["item"]): (row["state"], row["complete"], row["lacks"])
        for row in json.loads(command("status", "camhsnet", "cmcgan", "--json")[1])
    }
    assert found["camhsnet", "Table 1"] == ("drawn", True, None)
    assert found["camhsnet", "Table 8"] == ("reproduced", True, None)  # costs are measured at full size
    assert found["camhsnet", "Figure 3"] == (
        "reproduced",
        False,
        "runs on Kennedy Space Center; 3 seeds on Indian Pines and Pavia University; "
        "full-size models on Indian Pines and Pavia University",
    )
    assert found["cmcgan", "Table VIII"] == ("reproduced", False, "the published recipes on Indian Pines")


def test_records_that_are_copied_in_reach_the_tables_and_the_verdicts(tmp_path):
    """Made-up copies of records stand for those of a further seed and of another scene."""
    store, paper = hsi.Store(tmp_path / "records"), PAPERS["cmcgan"]
    for method in ("cmcgan", "svm"):
        shutil.copytree(
            ROOT / "book/results" / method, store.folder / method, ignore=shutil.ignore_patterns("pavia*")
        )
    before = hsi.recorded_runs("cmcgan/comparison", store.folder)
    for key, variant in {"cmcgan": "cmcgan", "svm": ("svm", {"against": "all"})}.items():
        source = report.select_row(paper, before, key).records[0]
        runs = hsi.grid([variant], "indian_pines", "cmcgan", seeds=[3, 5])
        for run in runs + hsi.grid([variant], "pavia_university", "cmcgan", seeds=2):
            write_record(store, run, source["metrics"]["oa"], parameters=source["parameters"])
    after = hsi.recorded_runs("cmcgan/comparison", store.folder, seeds=3)
    seeds = {j.claim.id: j.seeds for j in report.ledger(paper, after)}
    assert (seeds["C1"], seeds["C2"], seeds["C3"]) == (4, 4, 2)  # seed 5 waits for seed 4
    assert [row[1] for row in report.table_beside(paper, "III", after)[0].rows if row[0] == "CMC-GAN"] == [
        "4"
    ]
    assert (
        len(
            hsi.recorded_runs("cmcgan/comparison", store.folder, seeds=2)
            .select("cmcgan", scene="indian_pines")
            .ids
        )
        == 2
    )


def test_a_command_is_offered_for_the_open_claims_that_it_could_decide(tmp_path):
    found = {str(command): command for command in commands_to_finish("lgsf", ROOT / "book/results")}
    command = found["hsi-book run lgsf/ablations --scene pavia_university --budget paper"]
    assert {"C16", "C20"} <= set(command.claims)
    assert "C15" not in command.claims  # it is decided
    assert "C13" not in command.claims  # that one needs the baselines
    assert command.cost.core_hours > 1
    # On the other scenes the laptop model is shrunk, and on Pavia University it has all its records.
    assert {c.budget for c in found.values()} == {"paper"}
    from_scratch = commands_to_finish("lgsf", tmp_path)
    assert {c.scene for c in from_scratch if c.budget == "laptop"} == {"pavia_university"}


def test_a_scene_is_shown_once_any_row_has_a_record_there(tmp_path):
    shutil.copytree(ROOT / "book/results/linear_svm", tmp_path / "linear_svm")
    found = hsi.recorded_runs("lgsf/comparison", tmp_path)
    assert {(run.method, run.scene_name) for run in found.runs} >= {("linear_svm", "pavia_university")}


def test_the_states_follow_the_records(command, tmp_path):
    shutil.copytree(
        ROOT / "book" / "results", tmp_path / "records", ignore=shutil.ignore_patterns("sstn", "ssfcn")
    )
    found = states(command, "--results", tmp_path / "records")
    assert [item for item, state in found.items() if state == "missing"] == ["Table I", "Table II"]
    assert set(states(command, "--results", tmp_path / "none").values()) == {
        "missing",
        "needs-scene",
        "drawn",
    }


def test_an_unknown_paper_or_parameter_is_named(command):
    status, _, err = command("status", "cscm")
    assert status == 2 and "Did you mean cscn" in err
    with pytest.raises(hsi.HsiError, match="Did you mean seeds"):
        hsi.declared_runs("cscn/ablations", seed=1)
