"""The papers' experiments as their notebooks declare them, and `hsi-book status`."""

import json
from functools import cache

import numpy as np
import pytest
from conftest import FROZEN, ROOT
from made_up_records import write_record

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims.experiment import published_runs, readings
from hsi_lib.claims.fidelity import evidence_of
from hsi_lib.claims.rows import follows
from hsi_lib.data.manifest import book_entry, get_entry
from hsi_lib.runs.checks import book_method_of
from hsi_lib.runs.notebooks import book_notebooks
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
    rows = [run for run in rows if not getattr(run.label, "note", "")]  # a note marks a version of ours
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
    networks = [
        run for run in networks if run.method not in ("hybridsn", "mambahsi")
    ]  # later than the papers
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


@pytest.mark.parametrize(
    ("name", "scene"),
    {"camhsnet": "indian_pines", "cmcgan": "indian_pines", "lgsf": "pavia_university"}.items(),
)
def test_a_reading_changes_all_variants_of_a_network_alike(name, scene):
    """Or else a lead could be that of the reading, such as all bands over 10 components."""
    paper, runs = PAPERS[name], declared(name, scene, "paper")

    @cache
    def run_of(place):
        return published_runs(paper, place._replace(scene=scene), runs)[0]

    for claim in (c for c in (*paper.claims, *paper.main_tests) if c.scene == scene and not c.beyond_runs):
        first, *others = readings(paper, claim)
        for reading in others:
            changed = {}
            for place, row in reading.items():
                before, after = run_of(first[place]), run_of(row)
                changes = {
                    key: value for key, value in after.settings.items() if value != before.settings[key]
                }
                assert changed.setdefault(after.method, changes) == changes, (claim.id, row.key)


def states(command, paper, results):
    status, out, err = command("status", paper, "--json", "--results", results)
    assert status == 0, err
    return {row["item"]: row for row in json.loads(out)}


@pytest.mark.parametrize(
    ("paper", "count"), {"cscn": 24, "camhsnet": 14, "symae": 27, "cmcgan": 27, "lgsf": 24}.items()
)
def test_a_cell_makes_every_table_and_figure(paper, count, command, tmp_path):
    found = states(command, paper, tmp_path)
    assert len(found) == count and all(row["notebook"] and row["title"] for row in found.values())
    assert {row["state"] for row in found.values()} <= {"missing", "needs-scene", "drawn"}


def test_an_item_is_reproduced_only_once_it_is_complete(command, tmp_path):
    paper, store = PAPERS["lgsf"], hsi.Store(tmp_path)

    def after(scene, budget, seeds):
        for run in hsi.declared_runs("lgsf/comparison", scene=scene, budget=budget, seeds=seeds):
            if paper.key_of(run) in paper.items["Figure 9"].rows and not store.find(run):
                write_record(store, run, 0.9)
        found = states(command, "lgsf", tmp_path)
        return [(found[item]["state"], found[item]["lacks"]) for item in ("Table 7", "Figure 9")]

    lacks = "5 seeds of the published recipes on Pavia University"
    assert after("pavia_university", "paper", 1) == [
        ("partial", lacks),
        ("partial", "3 seeds on Pavia University"),
    ]
    assert after("pavia_university", "paper", 5) == [("reproduced", None)] * 2


def test_records_that_are_copied_in_reach_the_tables_and_the_claims(tmp_path):
    store, paper = hsi.Store(tmp_path), PAPERS["cmcgan"]
    for scene, seeds in (("indian_pines", [0, 1, 2, 3, 5]), ("pavia_university", 2)):
        for run in hsi.grid(["cmcgan", ("svm", {"against": "all"})], scene, "cmcgan", seeds=seeds):
            write_record(store, run, parameters=5)
    found = hsi.recorded_runs("cmcgan/comparison", tmp_path, seeds=3)
    seeds = {j.claim.id: j.seeds for j in report.ledger(paper, found)}
    assert (seeds["C1"], seeds["C2"], seeds["C3"]) == (4, 4, 2)  # seed 5 waits for seed 4
    assert [row[1] for row in report.table_beside(paper, "III", found)[0].rows if row[0] == "CMC-GAN"] == [
        "4"
    ]
    fewer = hsi.recorded_runs("cmcgan/comparison", tmp_path, seeds=2)
    assert len(fewer.select("cmcgan", scene="indian_pines").ids) == 2


def test_a_scene_is_shown_once_any_row_has_a_record_there(tmp_path):
    run = hsi.Run("linear_svm", "pavia_university", "lgsf", options={"scaling": "standard"})
    record = write_record(hsi.Store(tmp_path), run)
    assert hsi.recorded_runs("lgsf/comparison", tmp_path).ids == [record["id"]]


def test_the_command_lists_every_claim_as_the_scorecard_counts_it(command):
    status, out, _ = command("claims", "cscn", "camhsnet", "--json", "--results", FROZEN)
    rows = json.loads(out)
    released = "paper claim text scene evidence seeds published ours low high verdict size needs records"
    assert status == 0 and len(rows) == 51 and list(rows[0])[:14] == released.split()
    assert all(row["needs"] and row["verdict"] == "not run" for row in rows)
    assert rows[0]["low"] < rows[0]["ours"] < rows[0]["high"] and len(rows[0]["records"]) == 3
    assert rows[2]["decided_by"]["rows"][0] == {"key": "cscn", "scene": "pavia_university"}
    card = report.scorecard({"cscn": hsi.recorded_runs("cscn", FROZEN)})
    own = [row["outcome"] for row in rows if row["paper"] == "cscn"]
    assert (
        card.rows[0][-2:]
        == [str(own.count(outcome)) for outcome in ("early evidence", "not run")]
        == ["2", "29"]
    )


def test_the_whole_book_from_scratch_asks_for_every_record_that_ships(command, tmp_path, monkeypatch):
    """So each is declared, too. The notebooks' cells are executed here, which spares a kernel for each."""
    asked = set()

    def plan(runner, _):
        asked.update(run.key for run, _ in runner.shown)
        for job in runner.jobs:
            asked.update(run.key for run in hsi.declared_runs(job.notebook.name, **job.parameters))

    monkeypatch.chdir(ROOT)
    monkeypatch.setattr("hsi_book.publishing.runner.Runner.plan", plan)
    assert command("run", "--results", tmp_path, "--dry-run")[0] == 0
    shipped = (
        r
        for r in hsi.Store(ROOT / "book/results")
        if r.is_result and book_method_of(r) and book_entry(r["scene"])
    )  # a fork has others
    assert [record for record in shipped if record["id"][:10] not in asked] == []


def test_an_unknown_paper_or_parameter_is_named(command):
    for name in ("status", "claims"):
        status, _, err = command(name, "cscm")
        assert status == 2 and "Did you mean cscn" in err
    with pytest.raises(hsi.HsiError, match="Did you mean seeds"):
        hsi.declared_runs("cscn/ablations", seed=1)
