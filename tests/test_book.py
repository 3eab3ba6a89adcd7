"""The notebooks, the site and the package, as users get them."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
import yaml
from conftest import ROOT
from matplotlib.figure import Figure

import hsi_lib as hsi
from hsi_lib.publishing.notebooks import book_notebooks

NOTEBOOKS = book_notebooks(ROOT)


def call(*words, cwd, **variables):
    done = subprocess.run(
        [sys.executable, *map(str, words)],
        cwd=cwd,
        env={**os.environ, **variables},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_is_committed_clean(name):
    notebook = nbformat.read(NOTEBOOKS[name], as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.outputs or cell.execution_count for cell in code)
    assert ["parameters" in cell.metadata.get("tags", ()) for cell in code] == [True] + [False] * (
        len(code) - 1
    )
    rest = "\n".join(cell.source for cell in code[1:])
    assert [key for key in re.findall(r"^(\w+)\s*[:=]", code[0].source, re.M) if key not in rest] == []


def test_every_notebook_and_page_is_in_the_table_of_contents():
    parts = yaml.safe_load((ROOT / "book" / "_toc.yml").read_text())["parts"]
    pages = {f"guide/{path.stem}" for path in (ROOT / "book" / "guide").glob("*.md")}
    listed = {chapter["file"] for part in parts for chapter in part["chapters"]}
    assert listed == {f"notebooks/{name}" for name in NOTEBOOKS} | pages | {"references"}


@pytest.mark.parametrize(
    "name", [name for name in NOTEBOOKS if "collect(" in NOTEBOOKS[name].read_text("utf-8")]
)
def test_a_notebook_trains_its_runs_at_the_smoke_budget(name, tmp_path, monkeypatch):
    """In this process, which spares each a kernel's start. The tests of batches go through the command."""
    shown = []
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("HSI_BOOK_RESULTS", str(tmp_path))
    monkeypatch.setattr("IPython.display.display", lambda *items: shown.extend(items))
    variables = {}
    for cell in (
        cell for cell in nbformat.read(NOTEBOOKS[name], as_version=4).cells if cell.cell_type == "code"
    ):
        tree = ast.parse(cell.source)
        last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
        exec(compile(tree, name, "exec"), variables)
        shown.append(last and eval(compile(ast.Expression(last.value), name, "eval"), variables))
        if "parameters" in cell.metadata.get("tags", ()):
            variables |= {"scene": "synthetic", "budget": "smoke", "seeds": 1, "device": "cpu"}
    for figure in (item for item in shown if isinstance(item, Figure)):
        figure.draw_without_rendering()
    assert hsi.Store(tmp_path).folders() and any(
        "not results" in str(getattr(item, "data", "")) for item in shown
    )


def test_an_absent_scene_is_planned_and_explained(command, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    words = ("run", "cscn", "--scene", "pavia_university", "--budget", "paper", "--results", tmp_path)
    status, out, _ = command(*words, "--dry-run")
    assert status == 0 and "hsi-book data fetch pavia_university" in out
    assert out.count("on pavia_university, cscn split, paper, seed 4") == 14  # Table II's 13, and the SVM


def test_from_a_wheel_to_the_site(tmp_path):
    """Executes every notebook at the smoke budget, with the wheel's code and on the wheel's records."""
    call("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert not [name for name in wheel.namelist() if re.search(r"_build|\.work|-smoke-|^tests", name)]
        wheel.extractall(tmp_path / "installed")
    installed, book = {"PYTHONPATH": str(tmp_path / "installed")}, tmp_path / "my book"
    assert (
        str(tmp_path)
        in call("-c", "import hsi_lib; print(hsi_lib.__file__)", cwd=tmp_path, **installed).stdout
    )
    call("-m", "hsi_lib", "init", book, cwd=tmp_path, **installed)
    assert len(list(book.glob("book/results/*/*/run.json"))) >= 10
    sources = {path: path.read_bytes() for path in book.rglob("*") if path.is_file()}

    done = call("-m", "hsi_lib", "build", "--budget", "smoke", cwd=book, **installed)

    site = book / "book" / "_build" / "html"
    *_, scores, where = done.stdout.splitlines()
    assert scores.startswith("OA ") and where == f"The site is at {site / 'index.html'}"
    assert all(name in done.stderr for name in NOTEBOOKS)
    for name in NOTEBOOKS:
        page = (site / "notebooks" / f"{name}.html").read_text("utf-8")
        assert "output stderr" not in page and "IPython.core" not in page and str(tmp_path) not in page, name
        assert not re.search(r'<(script|link|img)\b[^>]*(src|href)="(https?:)?//', page), name
    records = [
        json.loads(path.read_text()) for path in book.glob("book/results/cscn/indian_pines-paper-*/run.json")
    ]
    shipped = [
        r["metrics"]["oa"] for r in records if r["seed"] < 5 and not r["options"] and r["protocol"] == "cscn"
    ]
    assert f"{100 * sum(shipped) / 5:.2f} ±" in (site / "notebooks" / "cscn" / "comparison.html").read_text(
        "utf-8"
    )
    shutil.rmtree(book / "book" / "_build")
    assert {path: path.read_bytes() for path in book.rglob("*") if path.is_file()} == sources


def test_the_manuals_own_method_runs_as_written(tmp_path):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "book" / "guide" / "methods.md").read_text("utf-8"), re.S
    )
    printed = call("-c", example, cwd=tmp_path).stdout
    assert (
        float(printed.strip("[]\n")) > 50 and len(list(tmp_path.glob("my-results/small_cnn/*/run.json"))) == 1
    )
