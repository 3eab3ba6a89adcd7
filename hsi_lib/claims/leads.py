"""By how much one row of a table leads another, seed by seed, in points. Runs of one seed share their split."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hsi_lib.claims.formulas import value_of
from hsi_lib.data.splits import TRAIN
from hsi_lib.errors import HsiError
from hsi_lib.metrics import Scores
from hsi_lib.runs.record import Record
from hsi_lib.runs.results import Results

Pair = tuple[int, int]


def require_same_splits(*rows: Results) -> None:
    """Refuse rows unless their runs of one seed were trained on the same pixels, and tested on the same pixels."""
    entries = [entry for row in rows for entry in row.entries]
    counts: dict[int, tuple] = {}  # by seed: the first run that has a record, and its numbers of pixels
    for run, record in entries:
        first, cause = entries[0][0], ""
        if run.scene_name != first.scene_name:
            cause = f"on {first.scene_name} and on {run.scene_name}"
        elif run.scene and first.scene and run.scene.fingerprint != first.scene.fingerprint:
            cause = f"on two scenes that are both called {run.scene_name}"
        elif run.rule.settings != first.rule.settings:
            cause = f"under the protocols {first.rule} and {run.rule}"
        elif record:
            first, pixels = counts.setdefault(run.seed, (run, record["pixels"]))
            cause = "scored on different test pixels" * (pixels != record["pixels"])
        if cause:
            raise HsiError(
                f"The runs of {first.label} and of {run.label} cannot be compared, since they are {cause}. "
                "Give all rows one scene and one protocol, or make a table for each."
            )


def require_comparable(rows: Mapping[str, Results]) -> None:
    """Refuse rows on unequal splits, and a row that has the runs of several settings."""
    require_same_splits(*rows.values())
    for label, row in rows.items():
        if len(groups := row.groups()) > 1:
            kinds = " and ".join(f"{group.runs[0].label} ({group.runs[0].kind})" for group in groups[:2])
            raise HsiError(
                f"The row {label!r} has runs that differ in more than their seed: {kinds}. "
                "Give each a row of its own. `results.groups()` parts them."
            )


def told_apart(rows: Sequence[Results], names: Iterable[str], shown: Sequence[str] = ()) -> list[str]:
    """The rows' names. Equal names get what differs between their rows, but for what a column has `shown`."""

    def facts(row: Results) -> dict[str, object]:
        run = row.runs[0]
        own = {"method": run.method, "scene": run.scene_name, "protocol": run.protocol, "budget": run.budget}
        return own | run.settings

    named, distinct = list(zip(names, map(facts, rows), rows, strict=True)), []
    for name, own, _ in named:
        alike = [(other, row) for same, other, row in named if same == name]
        alike = [(other, row) for other, row in alike if all(other[key] == own[key] for key in shown)]
        keys = {"method", "scene", "protocol", "budget"}.union(*(row.runs[0].options for _, row in alike))
        differing = [
            key for key in own if key in keys and any(other.get(key) != own[key] for other, _ in alike)
        ]
        distinct.append(
            f"{name} ({', '.join(f'{key}={own[key]}' for key in differing)})" if differing else name
        )
    return distinct


def by_seed(results: Results) -> dict[int, Record]:
    return {record["seed"]: record for record in results}


def share_ahead(ours: Sequence[float], theirs: Sequence[float]) -> float:
    """The per cent of the classes with a higher score, less the 50 that "most" has to exceed."""
    return 100 * float(np.mean(np.greater(ours, theirs))) - 50


def _of_classes(record: Record, metric: str) -> list[float]:
    """The recall or the precision of each tested class, or for any other metric its F1."""
    scores = record.scores
    values = getattr(scores, metric if metric in ("recall", "precision") else "class_f1")
    return list(np.nan_to_num(values[scores.support > 0]))


def confusions(scores: Scores) -> dict[Pair, float]:
    """For each pair of tested classes, the per cent of their test pixels that are taken for the other."""
    tested, counts, support = np.flatnonzero(scores.support), scores.confusion, scores.support
    return {
        (scores.classes[i], scores.classes[j]): 100
        * (counts[i, j] + counts[j, i])
        / (support[i] + support[j])
        for i in tested
        for j in tested[tested > i]
    }


def pair_confusion(results: Results, pair: Pair) -> float:
    """The mean over seeds of one pair's `confusions`."""
    return float(np.mean([rates[pair] for record in results if pair in (rates := confusions(record.scores))]))


def _fewer_confusions(ours: Record, theirs: Record) -> dict[Pair, float]:
    own = confusions(ours.scores)
    return {pair: rate - own[pair] for pair, rate in confusions(theirs.scores).items()}


def _largest(gains: Iterable[dict[Pair, float]]) -> Pair | None:
    total: dict[Pair, float] = {}
    for pair, gain in (item for own in gains for item in own.items()):
        total[pair] = total.get(pair, 0) + gain
    return max(total, key=total.__getitem__, default=None)


def _pairs(ours: Results, theirs: Results) -> list[tuple[Record, Record]]:
    rival = by_seed(theirs)
    return [(record, rival[seed]) for seed, record in by_seed(ours).items() if seed in rival]


def most_confused_pair(ours: Results, theirs: Results) -> Pair | None:
    """The two classes that `theirs` confuses most in excess of `ours`, over all shared seeds."""
    require_comparable({"ours": ours, "theirs": theirs})
    return _largest(_fewer_confusions(*pair) for pair in _pairs(ours, theirs))


def paired_leads(ours: Results, theirs: Results, metric: str, rule: str = "ordering") -> np.ndarray:
    """One lead for each seed that both have. `metric` is anything that `value_of` knows."""
    pairs = _pairs(ours, theirs)
    if rule == "classes":
        return np.array([share_ahead(_of_classes(a, metric), _of_classes(b, metric)) for a, b in pairs])
    if rule == "confusion":
        # Among so many pairs, one would win by chance. So the other seeds choose the pair that a seed scores.
        gains = [_fewer_confusions(*pair) for pair in pairs]
        chosen = [_largest(gains[:i] + gains[i + 1 :]) for i in range(len(gains))]
        return np.array([own[pair] for own, pair in zip(gains, chosen, strict=True) if pair and pair in own])
    found = ([value_of(record, metric) for record in pair] for pair in pairs)
    values = np.array([pair for pair in found if None not in pair], dtype=float).reshape(-1, 2)
    if rule == "spread" and len(values):  # Levene's test: how much nearer to its row's mean a seed lies
        values = -np.abs(values - values.mean(axis=0))
        values = values if len(values) > 2 else values[:1]  # two seeds lie equally far from their mean
    return values[:, 0] - values[:, 1]


def training_accuracy(results: Results) -> float | None:
    """The per cent of their own training pixels that the runs get right, on average. None if that is not known."""
    shares = []
    for run, record in results.entries:
        if record and "training_accuracy" in record.fields:
            shares.append(record["training_accuracy"])
        elif record and run.scene:
            trained = record.role == TRAIN
            shares.append(np.mean(record.prediction[trained] == run.scene.labels[trained]))
    return 100 * float(np.mean(shares)) if shares else None
