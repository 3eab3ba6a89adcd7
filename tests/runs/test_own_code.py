"""The id of a user's own method follows its code."""

import ast
import os
import subprocess
import sys

import pytest

import hsi_lib as hsi
from hsi_lib.runs.checks import book_method_of

SOURCE = '''
import functools, logging, threading
import numpy as np
import hsi_lib as hsi
from numpy.random import rand
from sklearn import neighbors
from sklearn.svm import SVC

K, UNUSED, LOG, LOCK = 1, 0, logging.getLogger("mine"), threading.Lock()
SETTINGS = {"weights": "uniform", "kinds": {"a", "b", "c"}, "shift": np.zeros(2), "spare": SVC(C=1)}

@functools.cache
def power(p=2):
    return p

def scaler(factor):
    return lambda x: x * factor

scale = scaler(1.0)

class Base(hsi.EstimatorMethod):
    @staticmethod
    def leaf():
        return 30

class MyOptions(hsi.Options):
    size: int = 3

@hsi.register_method
class Mine(Base):
    name = "mine"
    title = "Mine"
    options_type = MyOptions
    extra = 0

    def fit_estimator(self, spectra, targets):
        """Nearest neighbours."""
        count = K + self.extra
        if count > 1000:
            LOG.info(rand(), LOCK, np.mean(spectra))
        count = int(scale(count))
        model = neighbors.KNeighborsClassifier(count, weights=SETTINGS["weights"], p=power(), leaf_size=self.leaf())
        return model.fit(spectra, targets)
'''


@pytest.fixture(autouse=True)
def nothing_registered(monkeypatch):
    monkeypatch.setattr("hsi_lib.models.registry.ADDED", {})


def run_of(source, method="mine"):
    exec(source, {"__name__": "__main__"})
    return hsi.Run(method, "indian_pines", "cscn", "smoke", mapped="labelled")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 1, 0,", "= 99, 0,"),
        ("K + self", "K - self"),
        ("uniform", "distance"),
        ("np.zeros", "np.ones"),
        ("C=1", "C=2"),
        ("p=2", "p=1"),
        ("scaler(1.0)", "scaler(2.0)"),
        ("return 30", "return 31"),
        ("extra = 0", "extra = 1"),
        ("        count = int", "            count = int"),
        ("neighbors.KNeighborsC", "neighbors.RadiusNeighborsC"),
    ],
)
def test_an_edit_to_anything_that_the_method_uses_makes_a_new_run(old, new):
    assert run_of(SOURCE).id != run_of(SOURCE.replace(old, new)).id


def test_comments_layout_titles_and_unused_values_do_not():
    tidy = SOURCE.replace("Nearest n", "N").replace('"Mine"', '"My own"').replace("= 1, 0,", "= 1, 5,")
    before = run_of(SOURCE).id
    assert run_of("# A comment\n\n" + tidy.replace("(count, ", "(\n count,  # why\n ")).id == before
    variables = {"__name__": "__main__"}
    for statement in ast.parse(SOURCE).body:  # as IPython compiles a cell
        exec(compile(ast.Module([statement], []), "cell", "exec"), variables)
    assert run_of("").id == before


def test_another_process_finds_the_same_id(tmp_path):
    (tmp_path / "mine.py").write_text(SOURCE)
    words = "import mine; print(mine.hsi.Run('mine', 'indian_pines', 'cscn', 'smoke').id)"
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    printed = subprocess.check_output([sys.executable, "-c", words], cwd=tmp_path, env=environment, text=True)
    assert printed.strip() == run_of(SOURCE).id


@pytest.mark.parametrize("line", ["import my_parts; count = my_parts.count()", "from my_parts import count"])
def test_an_edit_to_another_file_of_the_users_makes_a_new_run(tmp_path, monkeypatch, line):
    monkeypatch.syspath_prepend(tmp_path)
    ids = set()
    for value in (1, 22):
        (tmp_path / "my_parts.py").write_text(f"def count():\n    return {value}\n")
        ids.add(run_of(SOURCE.replace("count = K + self.extra", line)).id)
        del sys.modules["my_parts"]
    assert len(ids) == 2


def test_the_method_behind_the_encoder_counts_too():
    ids = set()
    for source in (SOURCE, SOURCE.replace("p=2", "p=1")):
        run_of(source)
        ids.add(hsi.Run("coherent", "indian_pines", "cscn", "smoke", options={"method": "mine"}).id)
    assert len(ids) == 2


@pytest.mark.parametrize("name", ["mine", "knn"])
def test_each_version_has_its_own_record_which_verifies_without_the_code(
    name, tmp_path, command, monkeypatch
):
    sources = [
        SOURCE.replace('name = "mine"', f'name = "{name}"').replace("= 1, 0,", k)
        for k in ("= 1, 0,", "= 99, 0,")
    ]
    first, second = (hsi.collect([run_of(source, name)], results=tmp_path).records[0] for source in sources)
    assert first["metrics"] != second["metrics"]
    assert hsi.lookup([run_of(sources[0], name)], tmp_path).ids == [first["id"]]
    monkeypatch.setattr("hsi_lib.models.registry.ADDED", {})
    assert command("verify", "--results", tmp_path)[0] == 0 and book_method_of(first) is None
