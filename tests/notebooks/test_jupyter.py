"""The notebooks as people open them: in JupyterLab, and under plain papermill."""

import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from browsing import CHROMIUM
from conftest import ROOT
from lab import LOOK, dead_links, lab_on, with_parameters

import hsi_lib as hsi
from hsi_book.publishing.links import site_links
from hsi_book.publishing.site import copy_book
from hsi_lib.runs.notebooks import book_notebooks

NOTEBOOKS = book_notebooks(ROOT)


def prose_of(path):
    cells = nbformat.read(path, as_version=4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_has_no_role_and_its_links_work_in_a_checkout(name):
    text = prose_of(NOTEBOOKS[name])
    assert not re.findall(r"\{[a-z:]+\}`|```\{|:::", text)
    for file, anchor in re.findall(r"\]\((?!https?:)([^()#\s]*)#?([^()\s]*)\)", text):
        target = NOTEBOOKS[name].parent / file if file else NOTEBOOKS[name]
        assert target.is_file(), file
        if anchor.startswith("claim-"):
            paper = hsi.report.load_paper(target.parent.name)
            claims = *paper.claims, *paper.main_tests
            assert target.stem == "verdicts" and anchor in [f"claim-{claim.id}" for claim in claims]
        elif anchor and target.suffix == ".ipynb":
            assert anchor in [
                title.replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)$", prose_of(target))
            ]


@pytest.mark.parametrize(
    ("written", "on_the_site"),
    [
        ("[a](../../book/guide/rerun.md#budgets)", "[a](../../guide/rerun.md#budgets)"),
        ("[a](method.ipynb#The-paper's-options:-two)", "[a](method.ipynb#the-papers-options-two)"),
        ("[a](verdicts.ipynb#claim-C4)", '<a href="verdicts.html#claim-C4">a</a>'),
        ("([Bai et al., 2024](../../book/references.bib#bai2024))", "{cite:p}`bai2024`"),
        ("[Bai et al.](../../book/references.bib#bai2024) say", "{cite:t}`bai2024` say"),
        ("[a](https://example.org/#Top)", "[a](https://example.org/#Top)"),
    ],
)
def test_links_are_rewritten_for_the_site(written, on_the_site):
    assert site_links(written) == on_the_site


def test_plain_papermill_trains_a_page_with_one_more_row(tmp_path):
    copy_book(root := tmp_path / "book")
    shutil.rmtree(root / "book/results")
    words = [
        "-p",
        "scene",
        "synthetic",
        "-p",
        "budget",
        "smoke",
        "-p",
        "seeds",
        "1",
        "-p",
        "baselines",
        "none",
    ]
    words += ["-y", "extra: {No HD loss: {hd_weight: 0}}"]
    command = [sys.executable, "-m", "papermill", "notebooks/cscn/comparison.ipynb", "out.ipynb", *words]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    smoke = [record for record in hsi.Store(root / "book/results") if not record.is_result]
    assert {"hd_weight": 0} in [record["options"] for record in smoke]
    cells = nbformat.read(root / "out.ipynb", as_version=4).cells
    shown = (
        output.get("data", {}).get("text/html", "") for cell in cells for output in cell.get("outputs", ())
    )
    assert sum("No HD loss" in html for html in shown) >= 2  # the DataFrame and the table


@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_comparison_runs_in_jupyterlab_with_no_raw_role_dead_link_or_error_box(tmp_path):
    copy_book(root := tmp_path / "book")
    with_parameters(
        root / "notebooks/cscn/comparison.ipynb", scene="synthetic", budget="smoke", seeds=2, baselines="none"
    )
    with lab_on(root, tmp_path / "home") as run:
        found = run("cscn/comparison").evaluate(LOOK)
    assert (found["errors"], found["roles"], found["unexecuted"]) == ([], [], 0)
    assert found["figures"] and any(link.startswith("#") for link in found["links"])
    assert dead_links(found, root) == []
