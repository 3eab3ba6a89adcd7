"""A leaderboard as data: the rows in order, the gaps between them, and the groups that cannot be told apart."""

from collections.abc import Mapping
from typing import NamedTuple

from hsi_lib.claims.leads import paired_leads, require_comparable, require_same_splits, told_apart
from hsi_lib.claims.statistics import Difference, holm, paired_difference, welch_difference
from hsi_lib.runs.results import Results

LEVEL = 0.05


class Standing(NamedTuple):
    """Where a row stands against the best row of its board."""

    gap: Difference | None  # None for the best row, and for one that shares no seed with it
    group: int  # from 1


def board_rows(results: Results) -> dict[str, Results]:
    """Each setting's runs under a name of its own. All have to share their splits."""
    require_same_splits(results)
    rows = (results + Results([])).groups()  # a run that is listed twice counts once
    return dict(zip(told_apart(rows, (row.runs[0].label for row in rows)), rows, strict=True))


def ranked(results: Results) -> dict[str, Results]:
    """List the rows that have records, by label, from the highest mean OA down. They have to share their splits.

    Rows of one label and different settings stay apart, and each label gets what differs, as in "KNN (neighbours=1)".
    """
    rows = [(label, row) for label, row in board_rows(results).items() if row.records]
    return dict(sorted(rows, key=lambda item: -item[1].percent().mean()))


def is_fixed(results: Results) -> bool:
    """Whether all seeds have the same split, so that two runs of one seed have no more in common than any two."""
    return all(run.rule.settings["rule"] == "fixed" for run in results.runs)


def gap(ours: Results, theirs: Results) -> Difference | None:
    """Find one row's lead in OA over another, as `mean`, `low`, `high` and `p`. It is None if they share no seed.

    The runs are paired by seed if the seed draws the split. On a fixed split all runs are compared, by Welch's t.
    """
    require_comparable({"ours": ours, "theirs": theirs})
    if is_fixed(ours + theirs):
        return welch_difference(ours.percent(), theirs.percent())
    leads = paired_leads(ours, theirs, "oa")
    return paired_difference(leads) if len(leads) else None


def _against_first(rows: Mapping[str, Results]) -> dict[str, Difference | None]:
    """Each later row's gap to the first, with its p after Holm's correction."""
    (_, first), *others = rows.items()
    gaps = {label: gap(row, first) for label, row in others}
    corrected = holm([own.p if own else 1.0 for own in gaps.values()])
    return {label: own and own._replace(p=p) for (label, own), p in zip(gaps.items(), corrected, strict=True)}


def standings(rows: Mapping[str, Results]) -> dict[str, Standing]:
    """Give each of the `ranked` rows its `gap` to the first, and its `group`.

    A group is the best row that has none yet, and the others that cannot be told from it after Holm's correction.
    """
    groups: dict[str, int] = {}
    while left := {label: row for label, row in rows.items() if label not in groups}:
        behind = {label for label, own in _against_first(left).items() if own and own.p < LEVEL}
        groups |= dict.fromkeys(left.keys() - behind, max(groups.values(), default=0) + 1)
    gaps = _against_first(rows) if rows else {}
    return {label: Standing(gaps.get(label), groups[label]) for label in rows}
