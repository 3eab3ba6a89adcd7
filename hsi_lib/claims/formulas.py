"""Claims that are more than one row against another, as sums over rows. The manual's page on papers has the form."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hsi_lib.errors import HsiError
from hsi_lib.metrics import METRICS
from hsi_lib.runs.record import Record
from hsi_lib.runs.results import Results

_TERM = re.compile(r"(?P<row>[A-Za-z]\w*)(\.(?P<metric>[\w:]+))?(@(?P<scene>\w+))?")


class Term(NamedTuple):
    sign: int
    row: str
    metric: str | None
    scene: str | None


class Formula(NamedTuple):
    """Such as "a - b", "50 - a.worst_residual" or "a + b - c@ksc - d@ksc / 2", where the divisor is of the whole."""

    terms: list[Term]
    constant: float
    divisor: float

    @classmethod
    def parse(cls, text: str) -> "Formula":
        body, _, divisor = text.partition(" / ")
        words, terms, constant = ["+", *body.split()], [], 0.0
        try:
            for operator, word in zip(words[::2], words[1::2], strict=True):
                sign = {"+": 1, "-": -1}[operator]
                if found := _TERM.fullmatch(word):
                    terms.append(Term(sign, **found.groupdict()))
                else:
                    constant += sign * float(word)
            if not terms:
                raise ValueError
            return cls(terms, constant, float(divisor or 1))
        except (KeyError, ValueError):
            raise HsiError(
                f"{text!r} is not a sum of rows and numbers, with spaces around each + and -."
            ) from None

    def value(self, of: Callable[[Term], float]) -> float:
        return (self.constant + sum(term.sign * of(term) for term in self.terms)) / self.divisor

    def by_seed(self, runs_of: Callable[[Term], Results], metric: str) -> np.ndarray:
        """Its value for each seed that all its terms have."""
        known = {
            term: {
                r["seed"]: v for r in runs_of(term) if (v := value_of(r, term.metric or metric)) is not None
            }
            for term in self.terms
        }
        seeds = sorted(set.intersection(*map(set, known.values())))
        return np.array(
            [self.value({t: own[seed] for t, own in known.items()}.__getitem__) for seed in seeds]
        )


def smoothness(record: Record) -> float | None:
    """The per cent of the pairs of adjacent pixels that a map gives one class. None unless it is a whole image."""
    image = record.prediction
    if image.ndim < 2 or record.mapped != "all":
        return None
    same = [np.diff(image, axis=axis) == 0 for axis in (-1, -2)]
    return 100 * sum(map(np.count_nonzero, same)) / sum(each.size for each in same)


def value_of(record: Record, metric: str) -> float | None:
    """A score, `precision:3`, `recall:3`, `smoothness`, a measure or a finding in per cent, or `train_seconds`."""
    kind, _, label = metric.partition(":")
    if metric in METRICS:
        return 100 * record["metrics"][metric]
    if label:
        scores = record.scores
        tested = int(label) in scores.classes
        return (
            float(np.nan_to_num(100 * getattr(scores, kind)[scores.classes.index(int(label))]))
            if tested
            else None
        )
    if metric == "train_seconds":
        return record[metric]
    if metric == "smoothness":
        return smoothness(record)
    if metric in record.fields.get("measures", {}):
        return 100 * record["measures"][metric]
    return record.fields.get("findings", {}).get(metric)


def findings(results: Results, name: str) -> np.ndarray:
    """One of the records' findings, seed by seed along the first axis."""
    return np.array(
        [record["findings"][name] for record in results if name in record.fields.get("findings", {})]
    )
