"""The methods' networks as plain modules, and the dataset of patches."""

import nbformat
import numpy as np
import pytest
import torch
import torch.nn.functional as F
from conftest import ROOT
from torch.utils.data import DataLoader

import hsi_lib as hsi
from hsi_lib.models.base.preparing import filled
from hsi_lib.models.cscn.network import CSCNNetwork
from hsi_lib.models.registry import BUILT_IN, method_class
from hsi_lib.training.trainer import Trainer

CODES = ("symae", "labelled_codes", "dae")
CLASSICAL = ("unmixing", "xgboost", "random_forest", "knn", "linear_svm", "window_svm", "svm")
REFUSED = {
    "coherent": "another method",
    "ppf_cnn": "pairs of spectra",
    "mdgcn": "graphs",
    **dict.fromkeys(CODES, "head='dense'"),
    **dict.fromkeys(CLASSICAL, "not a neural network"),
}
SERVED = [name for name in BUILT_IN if name not in REFUSED]
WHOLE_IMAGE = [name for name in SERVED if issubclass(method_class(name), hsi.ImageMethod)]


@pytest.mark.parametrize("name", [*SERVED, *CODES])
def test_a_forward_and_a_backward_pass_at_the_papers_size(name):
    network = hsi.create_network(name, 21, 5, **({"head": "dense"} if name in CODES else {}))
    scores = network(torch.randn(2, *network.input_shape))
    assert scores.shape == (2, 5, *(network.input_shape[1:] if name in WHOLE_IMAGE else ()))
    F.cross_entropy(scores, torch.zeros_like(scores[:, 0], dtype=torch.long)).backward()
    gradients = [parameter.grad for parameter in network.parameters()]
    # The two that share A2S2K-ResNet's trunk score their stems with layers that cancel out.
    assert sum(gradient is None for gradient in gradients) == 4 * (name in ("a2s2k", "camhsnet"))
    assert all(gradient.isfinite().all() for gradient in gradients if gradient is not None)


@pytest.mark.parametrize("name", REFUSED)
def test_the_rest_refuse_with_the_reason(name):
    with pytest.raises(hsi.HsiError, match=f"{name} has no single network.*{REFUSED[name]}"):
        hsi.create_network(name, 21, 5)


@pytest.mark.parametrize("name", WHOLE_IMAGE)
def test_a_whole_image_network_takes_batches_of_any_size_on_either_path(name):
    """The tuned path equals the literal one on a batch too, which training on crops needs."""
    images, outputs = torch.randn(3, 7, 19, 26, dtype=torch.float64), []
    for path in ("literal", "tuned"):
        torch.manual_seed(0)
        network = hsi.create_network(name, 7, 3, budget="smoke", path=path).double()
        scores = network(images)
        outputs.append((scores, torch.autograd.grad(scores.square().mean(), list(network.parameters()))))
    assert scores.shape == (3, 3, 19, 26)
    torch.testing.assert_close(*outputs)
    assert network.eval()(images[:1, :, :1, :2]).shape == (1, 3, 1, 2)


@pytest.mark.parametrize(("name", "size"), [("ssrn", 5), ("cnn3d", 12), ("hu_cnn", 1)])
def test_a_methods_weights_give_its_probabilities_on_the_datasets_patches(name, size, tiny_scene, tiny_split):
    inputs = {"scaling": "whiten", "components": 8, "padding": "zeros" if size > 1 else "reflect"}
    model = hsi.create_method(name, "smoke", 0, "cpu", patch_size=size, precision="fp32", **inputs)
    model.fit(tiny_scene.cube, tiny_split.train_labels, trainer=Trainer())
    network = hsi.create_network(name, 8, 3, budget="smoke", patch_size=size).eval()
    network.load_state_dict(
        dict(zip(network.state_dict(), model.network_.state_dict().values(), strict=True))
    )
    patches, _ = next(iter(DataLoader(hsi.PatchDataset(tiny_scene, None, size, **inputs), 1000)))
    with torch.no_grad():
        shares = network(patches).softmax(1).reshape(20, 18, 3)
    np.testing.assert_allclose(shares, model.predict_proba(tiny_scene.cube), atol=1e-5)


@pytest.mark.parametrize("options", [{}, {"orders": (2, 0), "derivative_step": 2}])
def test_cscn_makes_the_methods_inputs_from_an_ordinary_image(options, tiny_scene, tiny_split):
    model = hsi.create_method("cscn", "smoke", 0, "cpu", steps=1, **options)
    model.fit(tiny_scene.cube, tiny_split.train_labels, trainer=Trainer())
    cube = tiny_scene.cube.astype(np.float32)
    network = hsi.create_network("cscn", 12, 3, budget="smoke", **options)
    inputs = network.inputs(torch.from_numpy(cube).permute(2, 0, 1)[None])
    np.testing.assert_allclose(inputs[0].permute(1, 2, 0), model.prepare(cube), atol=1e-4)


def test_a_users_method_is_served_unless_its_scores_are_not_its_networks(monkeypatch):
    class Own(hsi.PatchMethod):
        name = "own"

        def build(self):
            return torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(self.n_features, self.n_classes))

    monkeypatch.setattr("hsi_lib.models.registry.ADDED", {"own": Own})
    assert hsi.create_network("own", 4, 2, patch_size=1)(torch.ones(3, 4)).shape == (3, 2)
    Own.logits = lambda self, patches: -self.network_(patches)
    with pytest.raises(hsi.HsiError, match="does not define plain_network"):
        hsi.create_network("own", 4, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hsi.create_method("ssrn").build(), r"call fit first.*create_network\('ssrn'"),
        (lambda: CSCNNetwork(6, 3)(torch.ones(1, 6, 16, 16)), r"\(N, 12, H, W\).*create_network"),
        (lambda: CSCNNetwork(6, 3)(torch.ones(1, 12, 17, 16)), "multiples of 8"),
        (lambda: hsi.create_network("ssrm", 8, 3), "Did you mean ssrn"),
        (lambda: hsi.create_network("ssrn", 8.5, 3), "n_features is a whole number"),
        (lambda: hsi.create_network("ssrn", 8, 1), "n_classes is a whole number of at least 2"),
        (lambda: hsi.create_network("ssrn", 8, 3, widht=2), "Unknown option 'widht'"),
        (lambda: hsi.create_network("ssrn", 8, 3, components=4), "does not change its network"),
        (lambda: hsi.create_network("ssrn", 8, 3, device="cpu"), r"network\.to"),
        (lambda: hsi.create_network("cscn", 1, 3), "more than 1 bands"),
        (
            lambda: hsi.create_network("ssrn", 8, 3)(torch.ones(2, 9, 9, 8)),
            r"\(N, 8, 9, 9\), with the bands second",
        ),
        (lambda: hsi.create_network("ssfcn", 8, 3)(torch.ones(8, 9, 9)), r"\(N, 8, height, width\)"),
    ],
)
def test_a_mistake_gets_its_cause(call, message):
    with pytest.raises(hsi.HsiError, match=message):
        call()


def test_an_unfitted_method_has_no_sizes():
    assert not hasattr(hsi.create_method("ssrn"), "n_features")


def test_datasets_of_one_scene_share_classes_and_scaling_and_have_no_nan():
    cube, labels = np.random.RandomState(0).rand(4, 5, 3), np.zeros((4, 5), dtype=int)
    labels[0, 0], labels[1, 2], labels[2, 2], labels[3, 4], cube[2, 2, 0] = 2, 300, 7, 7, np.nan
    scene = hsi.Scene("gaps", cube, labels)
    whole, one = hsi.PatchDataset(scene, labels, 3), hsi.PatchDataset(scene, labels * (labels == 300), 3)
    assert [target for _, target in whole] == [0, 2, 1] and whole.classes.tolist() == [2, 7, 300]
    assert len(one) == 1 and one[0][1] == 2 and torch.equal(one[0][0], whole[1][0])
    valid = cube[~scene.no_data]
    expected = (filled(cube, valid.mean(0)) - valid.mean(0)) / valid.std(0)
    np.testing.assert_allclose(one[-1][0].permute(1, 2, 0), expected[0:3, 1:4], atol=1e-5)
    assert [target for _, target in hsi.PatchDataset(scene)] == [-100] * 20


def test_a_dataset_refuses_bad_input(tiny_scene):
    labels = tiny_scene.labels
    table = hsi.Scene("table", tiny_scene.cube[0], labels[0] + 1)
    for arguments, options, message in [
        ((tiny_scene.cube, labels), {}, r"hsi\.Scene"),
        ((tiny_scene, labels.T), {}, "transpose"),
        ((tiny_scene, 0 * labels), {}, "no pixel"),
        ((tiny_scene, labels + 1), {}, "class 4"),
        ((tiny_scene, labels, 0), {}, "patch_size=0"),
        ((tiny_scene, labels), {"components": 3}, "whiten"),
        ((table, table.labels), {}, "patch_size=1"),
    ]:
        with pytest.raises(hsi.HsiError, match=message):
            hsi.PatchDataset(*arguments, **options)


def test_the_start_notebooks_loop_learns_the_synthetic_scene():
    variables = {}
    with torch.random.fork_rng([]):
        for cell in nbformat.read(ROOT / "notebooks/start/own_loop.ipynb", as_version=4).cells:
            exec(cell.source if cell.cell_type == "code" else "", variables)
            if "parameters" in cell.metadata.get("tags", ()):
                variables |= {"scene": "synthetic", "budget": "smoke", "device": "cpu"}
    assert variables["losses"][-1] < variables["losses"][0] and variables["scores"].oa > 0.6
