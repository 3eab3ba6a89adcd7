"""Scores, statistics, verdicts, tables and plots. It reads records, and imports no model."""

from hsi_lib.lazy import lazy_exports

__getattr__, __all__ = lazy_exports(
    __name__,
    {
        "table": ("Table",),
        "published": ("load_paper",),
        "verdicts": ("select_row",),
        "statistics": ("interval", "mean_and_spread"),
        "comparison": (
            "headline",
            "scene_title",
            "comparison_table",
            "published_table",
            "class_table",
            "cost_table",
            "rerun_commands",
        ),
        "claims": ("summary", "verdict_table", "verdict_tables"),
        "reprints": ("table_beside", "errata_table", "how_to_run", "class_scores"),
        "variants": ("lead_table", "lead_in_words", "show_leads", "training_table", "shortfalls"),
        "leads": ("most_confused_pair", "pair_confusion"),
        "pictures": ("show_pictures", "show_zoomed_maps", "show_confused_pair"),
        "figures": ("PALETTE", "subplots"),
        "maps": ("show_scene", "show_splits", "show_prediction", "show_maps"),
        "plots": ("class_spectra", "draw_spectra", "show_spectra", "show_curves", "show_scores"),
        "speed": ("load_benchmarks", "timing_table", "throughput_table", "show_ratios"),
        "explain": ("diagram", "source", "departures"),
    },
)
