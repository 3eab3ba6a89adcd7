"""Tables compare only rows that share their splits, and give each setting a row of its own."""

import pytest

import hsi_lib as hsi
from hsi_lib import report


@pytest.fixture(scope="module")
def row(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")

    def made(neighbours=1, train=6, scene="synthetic", label=None, budget="laptop", **protocol):
        rule, options = hsi.Protocol("per_class", train=train, **protocol), {"neighbours": neighbours}
        runs = [hsi.Run("knn", scene, rule, budget, seed, options, label) for seed in (0, 1)]
        return hsi.collect(runs, results=folder)

    return made


COMPARISONS = {
    "lead_table": lambda a, b: report.lead_table({"A": a, "B": b}, "A"),
    "show_leads": lambda a, b: report.show_leads({"Panel": {"A": a, "B": b}}),
    "gap": report.gap,
    "most_confused_pair": report.most_confused_pair,
    "ranking_table": lambda a, b: report.ranking_table(a + b),
    "comparison_table": lambda a, b: report.comparison_table(report.load_paper("cscn"), a + b),
    "class_table": lambda a, b: report.class_table(a + b, a.runs[0].scene),
    "show_scores": lambda a, b: report.show_scores(report.load_paper("cscn"), a + b),
}


@pytest.mark.parametrize("compare", COMPARISONS.values(), ids=COMPARISONS)
def test_unequal_splits_are_refused(row, compare):
    scene = row().runs[0].scene
    others = {
        "under the protocols.*train=6.*train=9": row(train=9),
        "under the protocols.*validation": row(validation=5),
        "on synthetic and on mine": row(scene=hsi.Scene("mine", scene.cube, scene.labels)),
        "both called synthetic": row(scene=hsi.Scene("synthetic", scene.cube[::-1], scene.labels[::-1])),
        "different test pixels": report.beyond(row(neighbours=3), 1),
    }
    for cause, other in others.items():
        with pytest.raises(hsi.HsiError, match=cause):
            compare(row(), other)


@pytest.mark.parametrize("name", ["lead_table", "show_leads", "gap"])
def test_a_row_of_two_settings_is_refused(row, name):
    with pytest.raises(hsi.HsiError, match="differ in more than their seed"):
        COMPARISONS[name](row(), row(3) + row(20))


def test_two_settings_of_one_label_get_a_row_each(row):
    near, wide = row(1, label="Mine"), row(20, label="Mine")
    both, labels = near + wide, ["Mine (neighbours=1)", "Mine (neighbours=20)"]
    assert {label: own.ids for label, own in report.ranked(both).items()} == {
        labels[0]: near.ids,
        labels[1]: wide.ids,
    }
    for table in (
        report.ranking_table(both),
        report.cost_table(both),
        COMPARISONS["comparison_table"](near, wide),
    ):
        assert sorted(table.to_frame()["Method"]) == labels
    columns = COMPARISONS["class_table"](near, wide).columns
    assert [name for name in columns if "recall" in name] == [f"{label}, laptop: recall" for label in labels]
    ticks = COMPARISONS["show_scores"](near, wide).axes[0].get_yticklabels()
    assert len({tick.get_text() for tick in ticks}) == 2


def test_two_budgets_are_named(row):
    short, full = row(label="Mine"), row(label="Mine", budget="paper")
    assert set(report.ranked(short + full)) == {"Mine (budget=laptop)", "Mine (budget=paper)"}
    assert "at the laptop budget, “B” at the paper budget" in COMPARISONS["lead_table"](short, full).caption
