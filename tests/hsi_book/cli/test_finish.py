"""`hsi-book finish`: its plan for the book's claims, and real runs of a small paper whose methods need no training."""

import json
import math
import shutil
import time
from threading import Timer

import nbformat
import pytest
import yaml
from conftest import ROOT

import hsi_lib as hsi
from hsi_book.publishing.kernel import Execution
from hsi_lib.claims import finishing
from hsi_lib.claims.published import load_paper, paper_files
from hsi_lib.models.baselines.knn import KNN
from hsi_lib.runs.notebooks import book_notebooks

SMALL = {
    "method": "symae",  # for its protocol
    "title": "A small paper",
    "names": {"near": "Near", "far": "Far"},
    "options": {"all": {"neighbours": "any"}},
    "tables": {
        "I": {"caption": "", "results": {s: {"near": {"oa": 50}} for s in ("indian_pines", "salinas")}}
    },
    "claims": [
        {
            "id": "C1",
            "text": "It wins",
            "rule": "ordering",
            "scene": "indian_pines",
            "method": "near",
            "over": "far",
        },
        {
            "id": "C2",
            "text": "It scores",
            "rule": "accuracy",
            "scene": "indian_pines",
            "method": "near",
            "table": "I",
        },
        {
            "id": "C3",
            "text": "It scores",
            "rule": "accuracy",
            "scene": "salinas",
            "method": "near",
            "table": "I",
        },
    ],
}
RUNS = """import hsi_lib as hsi
rows = hsi.report.load_paper("symae").rows({"near": ("knn", {"neighbours": 3}), "far": ("knn", {"neighbours": 200})})
runs = hsi.grid(rows, scene, "symae", budget, seeds, mapped="labelled")"""


@pytest.fixture
def small_book(tmp_path, monkeypatch):
    for folder in ("book/published", "notebooks/symae"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "book/_toc.yml").touch()
    (tmp_path / "book/published/symae.yml").write_text(yaml.safe_dump(SMALL))
    sources = {"parameters": 'scene = "indian_pines"\nbudget = "laptop"\nseeds = 3', "runs": RUNS}
    cells = [nbformat.v4.new_code_cell(source, metadata={"tags": [tag]}) for tag, source in sources.items()]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "notebooks/symae/comparison.ipynb")
    monkeypatch.chdir(tmp_path)
    return hsi.Store()


def outcomes(command):
    return {row["claim"]: (row["outcome"], row["ours"]) for row in json.loads(command("claims", "--json")[1])}


def test_it_stops_in_time_goes_on_and_decides_on_exactly_five_seeds(small_book, command, monkeypatch):
    status, out, _ = command("finish", "--dry-run")
    assert status == 0 and not small_book.folders() and "`hsi-book data fetch salinas`" in out
    assert "10 runs decide 2 claims" in out
    assert "5 runs decide 1 claim" in command("finish", "symae", "--claim", "C2", "--dry-run")[1]

    with monkeypatch.context() as patch:  # a run of the second row never ends
        learn = KNN.learn

        def endless(self, *arguments):
            while self.options.neighbours == 200:
                timers[0].function()  # as if the hour were over
                time.sleep(0.05)
            learn(self, *arguments)

        timers, start = [], Timer.start
        patch.setattr(KNN, "learn", endless)
        patch.setattr(Timer, "start", lambda timer: (timers.append(timer), start(timer)))
        status, out, _ = command("finish", "--hours", "1")
    assert status == 0 and "The time is up. Decided 1 claim:\n  symae C2, It scores: holds" in out
    assert 3000 < timers[0].interval < 3600 and len(small_book.folders()) == 5

    status, out, _ = command("finish", "symae")
    assert (
        status == 0
        and "5 runs decide 1 claim" in out
        and "C1, It wins: holds" in out
        and "pull request" in out
    )
    decided = outcomes(command)
    assert [outcome for outcome, _ in decided.values()] == ["holds", "holds", "not run"]
    assert "No claim on the scenes at hand lacks a run" in command("finish")[1]

    further = hsi.collect(hsi.declared_runs("symae/comparison", budget="paper", seeds=6))
    assert len(hsi.recorded_runs("symae").records) == 12 and outcomes(command) == decided
    shutil.rmtree(further.select(label="Far").records[0].folder)
    assert [outcome for outcome, _ in outcomes(command).values()] == ["early evidence", "holds", "not run"]
    assert "1 run decides 1 claim" in command("finish", "--dry-run")[1]


def test_a_run_that_fails_is_named_and_costs_only_its_claims(small_book, command, monkeypatch):
    learn = KNN.learn
    monkeypatch.setattr(
        KNN, "learn", lambda own, *a: 1 / 0 if own.options.neighbours == 200 else learn(own, *a)
    )
    status, out, err = command("finish")
    assert status == 1 and "Decided 1 claim" in out and "5 failed" in err and "ZeroDivisionError" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--hours", "0"], "above 0"),
        (["--hours", "nan"], "above 0"),
        (["--claim", "C1"], "needs one paper"),
        (["symae", "--claim", "C9"], "C9"),
        (["symea"], "Did you mean symae"),
        (["--device", "cuda:9"], "not on this machine"),
        (["--jobs", "2", "--scheduler", "tls://127.0.0.1:1"], "one of the two"),
    ],
)
def test_bad_input_is_refused(words, message, small_book, command):
    status, _, err = command("finish", *words)
    assert status == 2 and message in err and not small_book.folders()


def test_the_whole_book_from_scratch_trains_the_further_runs_that_it_shows(
    small_book, command, tmp_path, monkeypatch
):
    shown = hsi.collect(hsi.declared_runs("symae/comparison", budget="paper", seeds=1))
    monkeypatch.setattr(
        "hsi_book.publishing.runner.execute_job", lambda *_, **__: Execution(nbformat.v4.new_notebook())
    )
    status, out, _ = command("run", "--results", tmp_path / "new")
    assert status == 0 and "Trained 2 runs" in out
    assert {record["id"] for record in hsi.Store(tmp_path / "new")} == set(shown.ids)


def test_another_edition_of_a_scene_is_left_out(small_book, command, monkeypatch):
    monkeypatch.setattr(hsi.Run, "other_edition", property(lambda run: run.scene_name == "indian_pines"))
    status, out, _ = command("finish")
    assert (
        status == 0 and "indian_pines, since your copy is another edition" in out and not small_book.folders()
    )


def test_a_row_that_no_notebook_declares_as_published_is_named(small_book, command, tmp_path):
    (tmp_path / "book/published/symae.yml").write_text(yaml.safe_dump(SMALL | {"options": {}}))
    status, _, err = command("finish", "--dry-run")
    assert status == 2 and "no published recipes for the row near on Indian Pines" in err


@pytest.mark.parametrize(
    ("at_hand", "order"),
    [(math.inf, [["C2", "C3", "C4"], ["C1"], ["C5"]]), (5, [["C1"], ["C2", "C3", "C4"], ["C5"]])],
)
def test_the_plan_takes_most_claims_an_hour_first_among_those_that_fit(at_hand, order, monkeypatch, tmp_path):
    a, b, c, d = runs = hsi.grid(["knn"], "synthetic", "cscn", "smoke", 4)
    seconds = {a.id: 4, b.id: 6, c.id: 3, d.id: math.inf}
    monkeypatch.setattr(finishing, "_prices", lambda *_: (seconds, {run.id: {run.id} for run in runs}))
    needs = {"C1": [a], "C2": [b], "C3": [b, c], "C4": [c, b], "C5": [a, d]}
    steps = finishing.plan({("p", claim): own for claim, own in needs.items()}, hsi.Store(tmp_path), at_hand)
    assert [step.claims for step in steps] == order
    assert sorted(run.seed for step in steps for run in step.runs) == [0, 1, 2, 3]


@pytest.mark.parametrize("name", paper_files())
def test_the_notebooks_declare_every_run_that_a_claim_names(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    paper = load_paper(name)
    needed = finishing.deciding_runs(paper)
    assert list(needed) == [claim.id for claim in paper.claims if not claim.beyond_runs]
    pages = [page for page in book_notebooks(ROOT) if page.startswith(f"{name}/")]
    runs = [run for own in needed.values() for run in own]
    declared = {
        run.id
        for scene in {run.scene_name for run in runs}
        for page in pages
        for run in hsi.declared_runs(page, scene=scene, budget="paper", seeds=5)
    }
    assert {run.id for run in runs} <= declared
    assert {run.settings.get("precision", "auto") for run in runs} == {"auto"}


def test_it_does_not_send_anyone_to_fetch_a_scene_that_has_no_source(command, tmp_path):
    status, out, _ = command("finish", "cmcgan", "--claim", "C4", "--dry-run", "--results", tmp_path)
    assert status == 0 and "data add washington_dc" in out and "data fetch" not in out
