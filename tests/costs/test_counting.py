"""What `measure_costs` counts, against sums that are worked out by hand."""

import json

import pytest
import torch
from conftest import ROOT
from torch import nn

import hsi_lib as hsi
from hsi_lib.costs.counting import count_flops

L, D = 5, 8  # tokens, and their width
ATTENTION = 4 * L * D * D + 2 * L * L * D  # four projections, the scores and their weighted sum


@pytest.mark.parametrize(
    ("layer", "multiply_adds"),
    [
        (nn.Conv1d(L, 3, 2), 3 * (D - 1) * L * 2),
        (nn.ConvTranspose1d(L, 3, 2), 3 * D * L * 2),
        (nn.LSTM(D, 6, batch_first=True), L * 4 * 6 * (D + 6)),
        (nn.GRU(D, 6, batch_first=True), L * 3 * 6 * (D + 6)),
        (nn.TransformerEncoderLayer(D, 2, 16, batch_first=True), ATTENTION + 2 * L * D * 16),
    ],
    ids=lambda value: type(value).__name__,
)
def test_every_kind_of_layer_is_counted(layer, multiply_adds):
    with torch.no_grad():
        assert count_flops(layer.eval(), torch.ones(1, L, D)) == 2 * multiply_adds
    assert torch.backends.mkldnn.enabled and torch.backends.mha.get_fastpath_enabled()


def measured(names, n_bands=60, **more):
    costs = hsi.measure_costs(names, n_bands, 9, repeats=1, **more)
    return {label: {key: values[0] for key, values in own.items()} for label, own in costs.items()}


def test_vit_has_its_attention():
    tokens, width = 201, 64
    block = tokens * width * (4 * width + 2 * tokens + 2 * 8)
    assert measured(["vit"], 200)["vit"]["mflops"] == pytest.approx(2 * 5 * block / 1e6, rel=0.005)


def test_pixel_pairs_cost_one_pass_for_each_neighbour():
    costs = measured({side: ("ppf_cnn", {"patch_size": side}) for side in (3, 5)})
    assert costs[5]["mflops"] == pytest.approx(costs[3]["mflops"] * 24 / 8) and costs[3]["mflops"] > 0


@pytest.mark.parametrize(
    ("name", "options"),
    [("ssftt", {"components": 11, "patch_size": 7}), ("cscn", {}), ("symae", {"head": "dense"})],
)
def test_a_method_is_measured_with_the_options_that_it_has(name, options):
    model = hsi.create_method(name, "smoke", device="cpu", **options)
    shape = {key: value for key, value in options.items() if key != "components"}
    network = hsi.create_network(
        name, options.get("components", 60), 9, budget="smoke", path="literal", **shape
    )
    for costs in (measured([model])[name], measured([(name, options)], budget="smoke")[name]):
        assert costs["parameters"] == sum(parameter.numel() for parameter in network.parameters())
        assert costs["mflops"] == count_flops(network.eval(), torch.ones(1, *network.input_shape)) / 1e6
        assert costs.get("pixels") == (32 * 32 if name == "cscn" else None)


def test_two_settings_need_two_labels():
    with pytest.raises(hsi.HsiError, match="Give each a label"):
        measured(["hu_cnn", ("hu_cnn", {"lr": 0.5})])


@pytest.mark.parametrize(
    "path", sorted((ROOT / "book/benchmarks/costs").glob("*.json")), ids=lambda path: path.stem
)
def test_the_stored_counts_are_those_of_today(path):
    stored = json.loads(path.read_bytes())["costs"]
    for name, costs in hsi.measure_costs(list(stored), 200, 16, repeats=1).items():
        for key in ("parameters", "largest", "mflops"):
            assert costs[key] == pytest.approx(stored[name][key]), (name, key)
