"""Showing results, and nothing else: tables, figures and sentences. What they show is decided in `claims`."""

from hsi_lib.lazy import lazy_exports

_NAMES = {
    "claims.formulas": "findings",
    "claims.leads": "most_confused_pair pair_confusion",
    "claims.published": "load_paper paper_names",
    "claims.status": "item_states",
    "claims.ranking": "ranked standings gap",
    "claims.fidelity": "recipe_of",
    "claims.rows": "prefer_published select_row select_rows select_extra",
    "claims.statistics": "interval",
    "claims.ledger": "ledger stored_costs tally",
    "escaping": "for_html for_markdown for_plot",
    "paths": "book_folder",
    "report.claim_list": "claim_rows summary",
    "report.figures.diagram": "diagram",
    "report.figures.distances": "accuracy_by_distance show_accuracy_by_distance",
    "report.figures.frame": "PALETTE subplots set_theme",
    "report.figures.gains": "show_gains show_all_gains",
    "report.figures.map_grids": "show_pictures show_maps show_all_maps figure_of_maps "
    "placed show_zoomed_maps show_confused_pair",
    "report.figures.maps": "class_colours class_legend false_colour paint panels "
    "show_scene show_splits show_prediction",
    "report.figures.ranking": "show_rank_changes show_accuracy_and_cost",
    "report.figures.scores": "show_leads show_curves show_scores",
    "report.figures.spectra": "draw_ribbons draw_points one_legend show_pair_gains "
    "class_spectra draw_curve draw_spectra show_spectra",
    "report.figures.speed": "show_ratios",
    "report.items": "show_items show_training gain_table recipe_table",
    "report.markdown": "rerun_commands prose source departures",
    "report.names": "scene_title paper_name outline legend_of",
    "report.passages": "answer lessons",
    "report.summaries": "shortfalls",
    "report.tables.ablation": "lead_table training_table",
    "report.tables.cells": "Link mean_and_spread",
    "report.tables.classes": "classes_beside class_rates class_scores class_table split_table split_sizes",
    "report.tables.comparison": "comparison_table published_table cost_table",
    "report.tables.fold": "Fold",
    "report.tables.overlap": "distances overlap_table",
    "report.tables.overview": "overview",
    "report.tables.ranking": "ranking_table",
    "report.tables.reprints": "reprint table_beside times_beside errata_table how_to_run",
    "report.tables.scorecard": "scorecard headline_runs",
    "report.tables.sizes": "with_sizes sizes",
    "report.tables.speed": "load_benchmarks timing_table throughput_table card_table",
    "report.tables.table": "Table",
    "report.tables.verdicts": "verdict_table verdict_tables",
    "runs.distances": "beyond",
}
__getattr__, __all__ = lazy_exports("hsi_lib", _NAMES)
