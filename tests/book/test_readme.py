"""The README repeats the front page's table and findings. They have to be those of the records.

`UPDATE_README=1 pytest tests/book/test_readme.py` writes them and its picture anew.
"""

import os
import re
from copy import copy
from functools import cache
from itertools import product

import yaml
from conftest import ROOT
from PIL import Image

import hsi_lib as hsi
from hsi_lib import report
from hsi_lib.claims.evidence import Trail
from hsi_lib.claims.ledger import judged
from hsi_lib.claims.published import Paper, load_lessons
from hsi_lib.report.passages import outdated
from hsi_lib.runs.results import Results

PAPERS = report.paper_names()
README = (ROOT / "README.md").read_text(encoding="utf-8")


@cache
def recorded(name):
    return hsi.recorded_runs(name, ROOT / "book" / "results")


def is_current(pattern, text):
    """Whether the README has this text, in the place that the pattern finds."""
    path = ROOT / "README.md"
    if os.environ.get("UPDATE_README"):
        path.write_text(re.sub(pattern, lambda _: text, path.read_text("utf-8"), flags=re.M), "utf-8")
    return re.search(pattern, path.read_text("utf-8"), re.M)[0] == text


def test_its_table_is_that_of_the_front_page():
    table = report.overview({name: recorded(name) for name in PAPERS})
    assert is_current(r"^\| Paper .*\n(\|.*\n)*", table.to_markdown())


def test_every_written_finding_still_rests_on_its_verdicts():
    """If this fails, rewrite the finding for what its claims say now, and then its `rests_on`."""
    stale, everything = {}, {}
    for name in PAPERS:
        paper = report.load_paper(name)
        judgements = judged(paper, recorded(name))
        everything |= {f"{name}.{claim}": j for claim, j in judgements.items()}
        stale |= {f"{name}.yml: {p.text[:40]}": outdated(p, judgements) for p in paper.answer}
    stale |= {f"lessons.yml: {p.text[:40]}": outdated(p, everything) for p in load_lessons()}
    assert {finding: now for finding, now in stale.items() if now} == {}


def test_the_command_of_early_evidence_asks_for_all_its_records():
    """Two pages of CMC-GAN have its SVM, and one of them gives it only one seed."""
    name = "cmcgan"
    paper, declared = report.load_paper(name), cache(hsi.declared_runs)
    trail = Trail(paper, recorded(name))
    early = [j for j in judged(paper, recorded(name)).values() if j.budget == "laptop"]
    for j in early:
        _, _, *pages, _, scenes, _, budget, _, seeds, _, _ = trail.rerunning(j)
        asked = {
            (run.kind, run.seed)
            for page, scene in product(pages, scenes.split(","))
            for run in declared(page, scene=scene, budget=budget, seeds=int(seeds))
        }
        assert j.records and {(run.kind, run.seed) for run in trail.runs(j).runs} <= asked, j.claim.id


def test_what_we_learnt_is_that_of_the_front_page():
    text = report.lessons({name: recorded(name) for name in PAPERS}).data
    assert 1 <= len(text.splitlines()) <= 5 and is_current(r"(^1\. \*.*\n)+", f"{text}\n")


def test_the_picture_is_that_of_the_records():
    rows = (report.headline_runs(report.load_paper(name), recorded(name)) for name in PAPERS)
    results, path = (
        Results([(copy(run), record) for row in rows for run, record in row.entries]),
        ROOT / "book/_static/maps.png",
    )
    for run in results.runs:
        run.label = report.paper_name(run.method)
    shown = " ".join(row.median_record()["checksum"] for row in results.groups())
    if os.environ.get("UPDATE_README"):
        report.show_all_maps(results).savefig(path, dpi=90, metadata={"Records": shown})
    with Image.open(path) as picture:
        assert picture.text["Records"] == shown


def test_its_links_lead_to_files_and_the_workflows_call_its_commands():
    assert [link for link in re.findall(r"\]\(([^):#]+)[#)]", README) if not (ROOT / link).is_file()] == []
    workflows = [yaml.safe_load(path.read_bytes()) for path in (ROOT / ".github" / "workflows").iterdir()]
    steps = [step for workflow in workflows for job in workflow["jobs"].values() for step in job["steps"]]
    assert {step["run"] for step in steps if "run" in step} == set(re.findall(r"^make \w+", README, re.M))


def test_the_manuals_example_of_a_paper_is_one():
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "book/guide/papers.md").read_text("utf-8"), re.S)
    assert Paper.model_validate(yaml.safe_load(example)).printed("indian_pines", "svm")["oa"] == 80.1
