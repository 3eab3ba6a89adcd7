"""Tables from the rows of `hsi-book bench`."""

import json
from collections.abc import Mapping, Sequence
from statistics import geometric_mean
from typing import Any

from hsi_lib.paths import book_folder
from hsi_lib.report.tables.cells import Cell
from hsi_lib.report.tables.table import Table

Rows = Sequence[Mapping[str, Any]]
PHASES = {"train": "training step", "predict": "predicting the scene"}


def load_benchmarks(card: bool = False) -> Rows:
    """What `hsi-book bench --save` wrote.

    Parameters
    ----------
    card
        Read the timings of `--card`, and not those of the CPU.
    """
    paths = sorted((book_folder() / "benchmarks" / ("card" if card else "")).glob("*.json"))
    return [row for path in paths for row in json.loads(path.read_bytes())]


def _seconds(value: float) -> Cell:
    text = f"{1000 * value:.0f} ms" if value < 1 else f"{value:.2f} s" if value < 10 else f"{value:,.0f} s"
    return Cell.of(text, {"(s)": value})


def _setups(rows: Rows) -> str:
    methods: dict[str, list[str]] = {}
    for r in rows:
        setup = (
            f"{r['scene']} at the {r['budget']} budget on {r['hardware']}, {r['threads']} threads, "
            f"torch {r['torch']}"
        )
        methods.setdefault(setup, []).append(r["method"])
    return ". On ".join(
        setup + f" ({', '.join(dict.fromkeys(names))})" * (len(methods) > 1)
        for setup, names in methods.items()
    )


def timing_table(rows: Rows) -> Table:
    """Seconds of the two paths and the gain of the rewrites, with those of the C++ kernels and of bf16 apart."""

    def gain(slower: float | None, faster: float | None) -> str:
        return f"{slower / faster:.2f}" if slower and faster else ""

    def line(row: Mapping[str, Any]) -> dict[str, object]:
        literal, tuned = row["literal_seconds"], row["tuned_seconds"]
        in_fp32 = row["fp32_seconds"] if row["precision"] != "fp32" else None
        return {
            "Method": row["method"],
            "Work": PHASES[row["phase"]],
            "Literal": _seconds(literal),
            "Tuned": _seconds(tuned),
            "Ratio": gain(literal, tuned),
            "Ratio in fp32": gain(literal, in_fp32),
            "Gain from bf16": gain(in_fp32, tuned),
            "Ratio without C++": gain(literal, row["plain_seconds"]) if row.get("kernels") else "",
            "Compiling": _seconds(row["compile_seconds"]) if row.get("compile_seconds") else "",
            "Sample": row["sample"] or "",
        }

    lines = list(map(line, rows))
    filled = [{name: cell for name, cell in own.items() if any(o[name] for o in lines)} for own in lines]
    precision = (
        "Everything is in fp32, so no gain here needs bf16."
        if all(row["precision"] == "fp32" for row in rows)
        else "The literal path, and the tuned one without C++, are in fp32. The tuned path is in bf16 where it has a "
        "ratio in fp32 beside it."
    )
    return Table.of(
        filled, f"A ratio is literal ÷ tuned time. {precision} Timed on {_setups(rows)}.", "speed"
    )


def throughput_table(rows: Rows) -> Table:
    lines, peaks = [], []
    for row in (row for row in rows if row["phase"] == "train"):
        line = {"Method": row["method"]}
        for path, precision in (("literal", "fp32"), ("tuned", row["precision"])):
            rate, peak = row[f"{path}_gflop"] / row[f"{path}_seconds"], row["peak_gflops"][precision]
            peaks.append(f"{peak:.0f} GFLOP/s in {precision}")
            line[f"{path.title()}: GFLOP a step"] = f"{row[f'{path}_gflop']:.1f}"
            line[f"{path.title()}: GFLOP/s"] = f"{rate:.0f}"
            line[f"{path.title()}: share of peak"] = f"{rate / peak:.0%}"
        lines.append(line)
    caption = (
        "Operations in the convolutions and matrix products of one training step, forward and backward. Those of the "
        "tuned path are counted without the C++ kernels. The peak is that of one large convolution in the path's "
        f"precision, measured anew beside each method: {', '.join(dict.fromkeys(peaks)) or 'not measured'}."
    )
    return Table.of(lines, caption, "throughput")


def card_table(rows: Rows) -> Table:
    """The timings of `hsi-book bench --card`, all of whose rows have to be free of faults."""
    if not rows:
        return Table.of([], "No timings of a card have been saved for these methods.", "card")
    lines = [
        {"Method": row["method"]}
        | {
            f"{path.title()} (ms)": f"{1000 * row[path]:.2f}"
            for path in ("literal", "eager", "tuned", "together")
        }
        | {f"Literal ÷ {path}": f"{row['literal'] / row[path]:.2f}" for path in ("tuned", "together")}
        | {"Share of peak": f"{row['gflop'] / row['tuned'] / row['peak_gflops']['fp32']:.0%}"}
        | {"Tuned steps were": row["stepping"], "Sample": row.get("sample", "")}
        for row in rows
    ]
    alone, together = (
        geometric_mean(row["literal"] / row[path] for row in rows) for path in ("tuned", "together")
    )
    caption = (
        f"One training step in fp32 on {rows[0]['hardware']}, torch {rows[0]['torch']}. Literal is the literal "
        "path and Eager the tuned one, both without replay. Tuned has replay where the device can. Together is the "
        f"time for each step of a seed while {rows[0]['seeds']} seeds train at once. In geometric mean, the gain over "
        f"the literal path is {alone:.2f} times alone and {together:.2f} times together."
    )
    return Table.of(lines, caption, "card")
