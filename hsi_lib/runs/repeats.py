"""Records that claim to be separate runs, and hold one map."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from hsi_lib.data.manifest import book_entry
from hsi_lib.errors import HsiError
from hsi_lib.runs.checks import SMALL_TEST, book_method_of
from hsi_lib.runs.passed import has_passed, note_passed
from hsi_lib.runs.record import Record, digest

SAMPLE = 2**18  # the most pixels of a map that are compared


def _is_telling(record: Record) -> bool:
    """Whether no other run could make this map by chance, as it could an almost perfect or a collapsed one."""
    confusion = record.scores.confusion
    errors, predicted = confusion.sum() - confusion.trace(), np.count_nonzero(confusion.sum(axis=0))
    return bool(errors >= (30 if confusion.sum() < SMALL_TEST else 10) and 2 * predicted > len(confusion))


def _sample(record: Record) -> np.ndarray:
    """The classes of the pixels that have a role, and 0 elsewhere."""
    maps = record.maps
    prediction, role = maps["prediction"].reshape(-1), maps["role"].reshape(-1)
    step = 1 + prediction.size // SAMPLE
    return (prediction[::step] * (role[::step] > 0)).astype(np.uint16)


def _are_alike(first: Record, ours: np.ndarray, theirs: np.ndarray) -> bool:
    """Whether two maps differ at far fewer pixels than the first gets wrong, and at almost none of all."""
    if ours.shape != theirs.shape:
        return False
    both = (ours > 0) & (theirs > 0)
    compared, wrong = np.count_nonzero(both), 1 - first["metrics"]["oa"]
    changed = np.count_nonzero(both & (ours != theirs))
    return bool(compared * wrong >= 10 and changed <= compared * min(wrong / 20, 1e-3))


def _may_agree(first: Record, second: Record) -> bool:
    """Whether the two can be one computation, which needs the same training pixels."""
    if not np.array_equal(first.role, second.role):
        return False
    if not any(record["curves"] or record["method"] == "random_forest" for record in (first, second)):
        return True  # such as an SVM on a fixed split, which has little or no use for its seed
    kinds = [set(getattr(book_method_of(record), "__mro__", ())) for record in (first, second)]
    shared = {kind.__module__ for kind in kinds[0] & kinds[1]}
    related = any(name.startswith("hsi_lib.models.") and ".base." not in name for name in shared)
    return related and first["seed"] == second["seed"]


def find_repeats(records: Iterable[Record]) -> dict[Path, str]:
    """By folder, what is wrong with each record that repeats an earlier one.

    Only the book's methods on its benchmarks are judged. Any method may give one map of an easy scene every time,
    with the same errors where the labels are wrong.
    """
    scenes = defaultdict(list)
    for record in {record.folder: record for record in records}.values():
        if record.is_result and _is_telling(record) and book_method_of(record):
            scenes[record["fingerprint"]].append(record)
    return {
        second.folder: f"{second.folder / 'run.json'}: its map repeats that of {first.folder}, which two runs "
        "would not do. `hsi-book verify --retrain` shows which of them was trained: remove the other."
        for group in scenes.values()
        if book_entry(group[0]["scene"])
        for first, second in _with_one_map(sorted(group, key=lambda record: record["seed"]))
        if not _may_agree(first, second)
    }


def _with_one_map(records: list[Record]) -> Iterator[tuple[Record, Record]]:
    """The pairs whose maps are the same or, among the seeds of one row, nearly so."""
    rows, maps = defaultdict(list), defaultdict(list)
    for record in records:
        rows[digest([record[key] for key in ("method", "settings", "rule", "budget")])].append(record)
    for row in rows.values():
        samples = {record: _sample(record) for record in row}
        for record, sample in samples.items():
            maps[hash(sample.tobytes())].append(record)
        yield from ((a, b) for a, b in combinations(row, 2) if _are_alike(a, samples[a], samples[b]))
    for same in maps.values():
        yield from combinations(same, 2)


def refuse_repeats(records: list[Record]) -> None:
    if not has_passed(subject := sorted({record["checksum"] for record in records})):
        for fault in find_repeats(records).values():
            raise HsiError(fault)
        note_passed(subject)
