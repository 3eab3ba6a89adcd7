"""What a page opens with: the findings in words, the figures of gains, the best rows, and folds."""

import re

import nbformat
import pytest
from conftest import FROZEN
from made_up import PAPER, PLAIN, made_up
from made_up_records import write_record

import hsi_lib as hsi
from hsi_book.publishing.export import tables_in
from hsi_lib import report
from hsi_lib.claims.published import Passage
from hsi_lib.report.passages import OUTDATED
from hsi_lib.runs.results import Results

FULL_FREENET = ("freenet", {"class_balance": 1, "label_smoothing": 0, "tile": 1400, "steps": 600})


def duel(ours, theirs, budget="laptop"):
    variants = {"cscn": PLAIN, "freenet": FULL_FREENET if budget == "laptop" else "freenet"}
    return made_up({"cscn": ours, "freenet": theirs}, "cscn", budget=budget, variants=variants)


def front_page(results, monkeypatch):
    """CSCN's answers about Indian Pines, with FreeNet as its only rival."""
    claims = [c.model_copy(update={"over": ["freenet"]}) if c.id == "C4" else c for c in PAPER.claims]
    paper = PAPER.model_copy(update={"claims": claims, "readings": {}})
    monkeypatch.setattr("hsi_lib.report.tables.overview.load_paper", lambda _: paper)
    row = report.overview({"cscn": results}).to_table().rows[0]
    return [cell.split("; ")[0] for cell in row[2:4]]


@pytest.mark.parametrize(
    ("ours", "theirs", "accuracy", "lead"),
    [
        (99.4, 98.4, "reproduced", "yes"),
        (99.0, 99.0, "reproduced", "less than claimed"),
        (98.0, 99.0, "not reproduced", "no"),
        (90.0, 99.0, "not reproduced", "unclear after full runs"),  # its rebuild may be at fault
    ],
)
def test_the_front_page_gives_the_verdicts_of_the_records(ours, theirs, accuracy, lead, monkeypatch):
    results = duel([ours + step / 100 for step in range(-2, 3)], [theirs] * 5, "paper")
    assert front_page(results, monkeypatch) == [
        f"Indian Pines {ours:.2f}% / 99.19%: {accuracy}",
        f"Indian Pines: {lead}",
    ]


@pytest.mark.parametrize(
    ("ours", "lead"),
    [([99.3, 99.4, 99.5], "yes so far"), ([90.0, 90.1, 90.3], "no so far"), ([99.3], "undecided")],
)
def test_early_evidence_is_never_told_as_a_verdict(ours, lead, monkeypatch):
    accuracy, rivals = front_page(duel(ours, [98.4] * 3), monkeypatch)
    assert accuracy.endswith("(early)") and rivals == f"Indian Pines: {lead} (early)"


def test_a_written_finding_gets_todays_numbers_and_goes_when_its_verdict_changes():
    passage = Passage(text="We score {C1.ours}, {C1.gap} from {C1.printed}.", rests_on={"C1": "holds"})
    paper = PAPER.model_copy(update={"answer": [passage], "readings": {}})
    for score, text in ((99.4, "We score 99.40, 0.2 from 99.19."), (99.1, "99.10"), (90, OUTDATED)):
        assert text in report.answer(paper, duel([score] * 5, [90] * 5, "paper")).data
    careless = paper.model_copy(update={"answer": [Passage(text="{C2.ours}", rests_on={})]})
    with pytest.raises(hsi.HsiError, match="has to list C2"):
        report.answer(careless, Results([]))


def test_the_scorecard_counts_early_evidence_apart_and_links_to_the_claims():
    results = made_up(dict.fromkeys(PAPER.readings["cscn"], (99.4,) * 5), "cscn", budget="paper")
    results += made_up({"cscn": [90, 90.2]}, "cscn", scene="pavia_university")
    card = report.scorecard({"cscn": results})
    assert card.rows == [["CSCN", "2", "0", "0", "0", "1", "28"]]
    assert re.findall(r"verdicts.ipynb#claim-(\w+)", card.to_html()) == ["C1", "C3", "C4"]


def test_with_no_records_nothing_is_asserted(monkeypatch):
    judgements = report.ledger(PAPER, Results([]))
    assert front_page(Results([]), monkeypatch) == ["Indian Pines: not run"] * 2
    assert report.answer(PAPER, Results([])).data == OUTDATED and report.show_gains(judgements) is None
    report.show_all_gains({"CSCN": judgements}).draw_without_rendering()


def test_a_printed_gain_is_drawn_against_ours_on_its_own_scene_only():
    own = report.ledger(PAPER, duel([99.3, 99.4, 99.5], [98.3, 98.5, 98.4]))
    elsewhere = report.ledger(PAPER, made_up({"cscn": [70, 71, 73], "cpfm": [60, 62, 62]}))

    def markers(figure):
        lines = (line for ax in figure.axes for line in ax.lines if line.get_linestyle() == "None")
        return [tuple(point) for line in lines for point in line.get_xydata().round(2)]

    assert markers(report.show_all_gains({"CSCN": own})) == [(0.21, 1.0), (0.01, 1.0)]
    assert markers(report.show_all_gains({"CSCN": elsewhere})) == []
    assert markers(report.show_gains(elsewhere)) == [(10.0, 0.5)]


def test_the_caption_is_above_and_the_best_value_is_bold():
    cells = {"a": "9.5 ± 3.0", "b": "10.0 ± 0.1", "c": "not run", "d": "10.0 †"}
    plain = report.Table.of(
        ({"Method": key, "OA": cell, "Seeds": 3} for key, cell in cells.items()), "Scores."
    )
    table = plain.marking_best("OA", "Seeds")
    html = table.to_html()
    assert re.findall("<strong>(.*?)</strong>", html) == ["10.0 ± 0.1", "10.0 †"]
    assert html.index("Scores.") < html.index("<table") and table.to_csv() == plain.to_csv()
    assert table.to_latex().count(r"\textbf") == 2


@pytest.mark.parametrize(("budget", "bold"), [("laptop", True), ("paper", False)])
def test_no_row_of_ours_is_called_best_among_rows_of_two_budgets(budget, bold):
    short, other = made_up({"cscn": [70, 71]}, "cscn"), made_up({"freenet": [60, 61]}, "cscn", budget=budget)
    (beside,) = report.table_beside(PAPER, "II", short + other, ["indian_pines"])
    for table in (beside, report.lead_table({"A": short, "B": other}, "A")):
        assert ("<strong>70.50" in table.to_html()) == bold
    assert "<strong>99.19" in beside.to_html()


def test_a_further_reading_stands_beside_the_printed_score_of_its_row():
    results, printed = made_up({"cscn": [90, 91], "balanced": [95, 96]}, "cscn"), 99.19
    table = report.comparison_table(PAPER, results).to_frame()
    assert table["Source"].str.startswith("published").tolist() == [True, False, False]
    assert table["OA gap"].tolist()[1:] == pytest.approx([90.5 - printed, 95.5 - printed])
    marks = [line.get_xydata().tolist() for line in report.show_scores(PAPER, results).axes[0].lines]
    assert [[printed, 0]] in marks and [[printed, 1]] in marks


def test_scores_that_are_printed_as_fractions_stand_beside_ours_in_per_cent():
    (table,) = report.table_beside(PAPER, "VII", made_up({"cscn": [70, 71]}, "cscn", scene="whu_ohs"))
    row = table.to_frame().iloc[-1]
    printed = 100 * PAPER.table("VII").results["whu_ohs"]["cscn"]["f1"]
    assert (row["Paper's Macro F1"], row["Our Macro F1"]) == pytest.approx((printed, 70.5))


def test_a_stand_in_has_the_papers_order_and_not_its_values():
    results = made_up({"cscn": [70, 71], "dual": [75, 76]})
    rows = {"A": results.select(label="CSCN"), "B": results.select(label="Two encoders")}
    table = report.lead_table(rows, "A", published={"A": 0.777, "B": 0.666})
    assert [row[-2:] for row in table.rows] == [["1", "2"], ["2", "1"]] and "0.777" not in table.to_csv()


def test_an_absent_scene_is_one_fold_whose_tables_are_still_exported():
    paper = report.load_paper("cmcgan")
    results = hsi.lookup(hsi.grid(["cmcgan"], "indian_pines", "cmcgan"), FROZEN)
    items = ["Table VII", "Table XIII", "Table VI", "Figure 10"]
    ours, fold = report.show_items(
        paper, items, results, "cmcgan/comparison", ["indian_pines", "washington_dc"]
    )
    assert ours.name == "cmcgan-table-XIII-indian_pines" and "Washington" in fold.title
    assert fold.commands[-1] == "hsi-book run cmcgan/comparison --scene washington_dc --budget paper"
    data, metadata = fold._repr_mimebundle_()
    cell = nbformat.v4.new_code_cell(
        outputs=[nbformat.v4.new_output("display_data", data, metadata=metadata)]
    )
    assert [table.name for table in tables_in(nbformat.v4.new_notebook(cells=[cell]))] == [
        "cmcgan-table-VII",
        "cmcgan-table-XIII",
        "cmcgan-classes-VII",
        "cmcgan-table-VI",
    ]
    assert "<b>" not in report.Fold("<b>", [], ["<b>"]).to_html()


def test_training_is_shown_only_on_a_scene_with_records(tmp_path):
    for run in hsi.declared_runs("cscn/comparison", seeds=1, baselines="ssdgl,ssftt"):
        write_record(hsi.Store(tmp_path), run, parameters=5)
    results = hsi.recorded_runs("cscn/comparison", tmp_path)
    text, fold = report.show_training(PAPER, results, "indian_pines")
    assert "of the 2 baselines" in text.data and "SSDGL" in fold.to_html()
    assert {record for _, *ids in fold.tables[0].records for record in ids} == set(results.ids)
    assert report.show_training(PAPER, results, "ksc") == []


def test_a_rerun_command_takes_the_seeds_and_parameters_of_its_page(tmp_path):
    results = hsi.lookup(hsi.grid(["svm"], "indian_pines", "cscn", seeds=5), tmp_path)
    assert "--seeds 5  # 5 of 5 not run" in report.rerun_commands(results, "cscn/comparison").data
    text = report.rerun_commands(results, "cscn/comparison", 3, baselines="none", options="{lr: 1}").data
    assert "--seeds 3 -p baselines none -p options '{lr: 1}'  #" in text


@pytest.mark.parametrize(("rows", "columns"), [(7, 4), (8, 5)])
def test_the_last_map_of_a_figure_does_not_stand_alone(rows, columns, tmp_path):
    runs = hsi.grid(
        {str(n): ("knn", {"neighbours": n + 1}) for n in range(rows)},
        "pavia_university_fixed",
        "symae",
        seeds=1,
    )
    results = Results([(run, write_record(hsi.Store(tmp_path), run)) for run in runs])
    figure = report.show_all_maps(results)  # and the training pixels
    assert figure.axes[0].get_gridspec().get_geometry() == (2, columns)
