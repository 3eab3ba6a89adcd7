"""A table of the book: shown as HTML, and exported as CSV or LaTeX."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from hsi_lib.escaping import for_html, for_latex, for_spreadsheet
from hsi_lib.report.tables.numbers import numeric_columns

if TYPE_CHECKING:
    import pandas as pd

METADATA_KEY = "hsi_book_table"  # where an executed notebook keeps the table as data
SHORT = 14  # characters of a cell that is kept on one line
LONG = 50  # characters of a cell that would be too tall in a narrow column
VERDICT_STYLES = {
    "holds": "holds",
    "does not hold": "fails",
    **dict.fromkeys(("smaller than printed", "tie", "inconclusive"), "open"),
    **dict.fromkeys(("early evidence", "not run"), "absent"),
}


@dataclass(frozen=True, repr=False)
class Table:
    """A table of text, which a notebook displays.

    Parameters
    ----------
    columns
        The headings.
    rows
        The cells of each row, already formatted as text.
    caption
        The text that explains the table.
    name
        The name of the file that the table is exported to.
    records
        The records behind the table. `citing` sets them.
    best
        The headings of the columns whose highest value is bold. `marking_best` sets them.
    notes
        The small print under the table. `noting` adds to it.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    name: str = "table"
    records: Sequence[Sequence[str]] = ()  # what each row rests on: its label, then the ids of its records
    best: Sequence[str] = ()
    notes: str = ""

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, object]], caption: str = "", name: str = "table") -> "Table":
        """From one mapping for each row. A cell that a row lacks is empty."""
        rows = list(rows)
        columns = list(dict.fromkeys(column for row in rows for column in row))
        return cls(columns, [[str(row.get(column, "")) for column in columns] for row in rows], caption, name)

    def citing(self, records: Iterable[tuple[str, Iterable[str]]]) -> "Table":
        """With the ids of the records behind each label, which a page shows folded."""
        lines = ([label, *ids] for label, ids in records)
        return replace(self, records=[line for line in lines if len(line) > 1])

    def marking_best(self, *columns: str) -> "Table":
        """With the highest value of each of these columns in bold, if it has several values."""
        marked = replace(self, best=[column for column in columns if column in self.columns])
        return marked.noting("The best value of a column is bold." * bool(marked._bold()))

    def noting(self, *sentences: str) -> "Table":
        """With these sentences added to its notes."""
        return replace(self, notes=" ".join(filter(None, (self.notes, *sentences))))

    def _bold(self) -> set[tuple[int, int]]:
        """The row and the column of each cell that is marked as best."""
        cells = set()
        for j in map(self.columns.index, self.best):
            found = (re.match(r"-?\d+(\.\d+)?", row[j]) for row in self.rows)
            values = {i: float(number[0]) for i, number in enumerate(found) if number}
            if len(set(values.values())) > 1:
                cells |= {(i, j) for i, value in values.items() if value == max(values.values())}
        return cells

    def _numeric(self) -> list[bool]:
        """For each column, whether its cells are mostly figures, which line up on the right."""
        columns = [
            [row[i] for row in self.rows if row[i] not in ("", "not run")] for i in range(len(self.columns))
        ]
        figure = re.compile(r"[-+−]?\d[^a-zA-Z]*( ?[a-zA-Z]{1,3})?( ‡)?")
        return [2 * sum(bool(figure.fullmatch(cell)) for cell in cells) > len(cells) for cells in columns]

    def to_frame(self) -> "pd.DataFrame":
        """With numbers as numbers, rounded as shown. "OA" of "98.5 ± 0.7" becomes the columns "OA" and "OA sd".

        An interval becomes "low" and "high", a time is in seconds, "<0.01" is its bound, and "not run" is NaN.
        """
        import pandas as pd

        found = (numeric_columns(name, [row[i] for row in self.rows]) for i, name in enumerate(self.columns))
        return pd.DataFrame({name: values for own in found for name, values in own.items()})

    def to_csv(self) -> str:
        """The table as CSV text."""
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(
            map(for_spreadsheet, row) for row in (self.columns, *self.rows)
        )
        return buffer.getvalue()

    def to_latex(self) -> str:
        """A `table` float. It needs the booktabs package."""
        lines = [list(map(for_latex, row)) for row in (self.columns, *self.rows)]
        for i, j in self._bold():
            lines[i + 1][j] = rf"\textbf{{{lines[i + 1][j]}}}"
        head, *body = (" & ".join(line) + r" \\" for line in lines)
        alignment = "".join("r" if numeric else "l" for numeric in self._numeric())
        tabular = [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            head,
            r"\midrule",
            *body,
            r"\bottomrule",
        ]
        caption = rf"\caption{{{for_latex(f'{self.caption} {self.notes}'.strip())}}}"
        return "\n".join(
            [r"\begin{table}", r"\centering", caption, *tabular, r"\end{tabular}", r"\end{table}", ""]
        )

    def to_html(self) -> str:
        """The table as HTML, as a page shows it."""
        numeric, bold = self._numeric(), self._bold()

        def cell(i: int, j: int, text: str) -> str:
            tag, right = "th" if i < 0 else "td", numeric[j]
            content = f"<strong>{for_html(text)}</strong>" if (i, j) in bold else for_html(text)
            if text in VERDICT_STYLES:
                content = f'<span class="verdict {VERDICT_STYLES[text]}">{content}</span>'
            one_line = len(text) <= SHORT or (right and not re.search("[a-z]{4}", text))  # words may wrap
            wrap = ";white-space:nowrap" if tag == "td" and one_line else ""
            wrap += ";min-width:9em" * (len(text) > LONG)
            return f'<{tag} style="text-align:{"right" if right else "left"}{wrap}">{content}</{tag}>'

        head, *body = (
            "<tr>" + "".join(cell(i, j, text) for j, text in enumerate(row)) + "</tr>"
            for i, row in enumerate((self.columns, *self.rows), -1)
        )
        caption, notes = (
            f'<p class="{kind}">{for_html(text)}</p>' * bool(text)
            for kind, text in (("hsi-caption", self.caption), ("hsi-notes", self.notes))
        )
        table = f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>" * bool(self.columns)
        cited = "".join(
            f"<li>{for_html(label)}: {for_html(' '.join(ids))}</li>" for label, *ids in self.records
        )
        cited = cited and f'<details class="hsi-records"><summary>Records</summary><ul>{cited}</ul></details>'
        return f'{caption}<div class="hsi-table" style="overflow-x:auto" tabindex="0">{table}</div>{notes}{cited}'

    def __repr__(self) -> str:
        lines = [self.columns, *self.rows]
        widths = [max(len(line[i]) for line in lines) for i in range(len(self.columns))]
        return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return {"text/html": self.to_html()}, {METADATA_KEY: asdict(self)}
