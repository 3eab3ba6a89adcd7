"""What a paper printed and claimed, from `book/published/`. Numbers are as printed."""

from collections.abc import Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Literal, TypeVar

import yaml
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from hsi_lib.errors import HsiError
from hsi_lib.paths import book_folder

if TYPE_CHECKING:
    from hsi_lib.runs.run import Run

SEEDS: Final = 5  # that a verdict uses, unless its claim asks for ten
Variant = TypeVar("Variant")
Content = TypeVar("Content")
Allowed = dict[str, list[Any] | Literal["any"]]  # for each option, the values that are the paper's


@cache
def whole_scene(name: str) -> str:
    """The scene whose labelled spectra a table holds, or else the scene itself. A paper's split is the same on both."""
    from hsi_lib.data.manifest import book_entry, get_entry, scene_names

    # A user's copy, added under the book's name, is still that table.
    return ((book_entry(name) or get_entry(name)).table_of if name in scene_names() else None) or name


def scene_title(name: str) -> str:
    """The name that pages give a scene, such as "Indian Pines" for "indian_pines"."""
    from hsi_lib.data.manifest import get_entry, scene_names

    return (get_entry(name).title or name) if name in scene_names() else name


class Row(str):
    """The label of runs that a notebook declares to be a row of a paper's table, whatever their options."""

    key: str | None = None
    note = ""  # the end of the label, if a notebook has several versions of the row
    options: Mapping[str, Allowed] = {}  # `Paper.options`

    def allowed(self, method: str) -> Allowed:
        """The values, beyond a method's defaults, that the paper gives its options in this row."""
        return {
            name: values
            for key in ("all", method, self.key)
            for name, values in self.options.get(key or "", {}).items()
        }


class Extra(str):
    """The label of a row that a reader added to a page. It joins the tables, and decides no claim."""


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Erratum(_Strict):
    """A printed cell that cannot be right as it stands, and why."""

    scene: str
    method: str
    metric: str
    note: str


class PublishedTable(_Strict):
    caption: str
    runs: int | None = None  # behind each mean, if the paper says
    decimals: int = 2
    scale: float = 1  # what turns a printed value into per cent
    stand_in: bool = False  # whether its claims may also be tried on another scene
    labels: dict[str, str] = {}  # for rows that this table calls otherwise than `Paper.names`
    results: dict[str, dict[str, dict[str, float]]] = {}  # scene → method → metric; a deviation is "oa_sd"
    classes: dict[str, dict[str, list[float]]] = {}  # scene → method or column → a value for each class
    class_spreads: dict[str, dict[str, list[float]]] = {}  # their deviations, in the same unit
    errata: list[Erratum] = []


class Claim(_Strict):
    """What the paper says of `method`, against each row of `over`. The manual's page on papers has the rules."""

    id: str
    text: str
    rule: Literal[
        "accuracy", "ordering", "classes", "confusion", "measure", "robustness", "spread", "formula", "cost"
    ]
    table: str | None = None  # None if it rests on a figure or on the text
    scene: str
    runs_on: str | None = None  # the table of the scene's labelled spectra, if its runs there decide it
    method: str
    over: str | list[str] | None = None
    metric: str = "oa"
    formulas: list[str] = []  # for the rule "formula": each is said to be above zero
    published: str | None = None  # the paper's number, where it cannot be worked out from the table
    seeds: Literal[5, 10] = (
        SEEDS  # a verdict uses exactly so many, from 0 up. It is fixed before the first run
    )
    stand_in: bool = False  # whether another scene may give early evidence, under the paper's protocol too
    paper_only: bool = False  # whether only the published recipes give early evidence
    first_reading: bool = False  # whether another reading would change only one side, and so be unfair
    unsettled: str | None = None  # what it would take, if no run of ours can be the paper's experiment

    @property
    def beyond_runs(self) -> str | None:
        """What a verdict would take, if no training can give one."""
        return self.unsettled or ("the authors' layer sizes and hardware" if self.rule == "cost" else None)

    @property
    def is_about_a_lead(self) -> bool:
        """Whether it says that one score is so many points above another."""
        return self.rule in ("ordering", "formula") and self.metric != "train_seconds"

    @property
    def rivals(self) -> list[str]:
        return [self.over] if isinstance(self.over, str) else self.over or []


class Item(_Strict):
    """A table or a figure of the paper. One that names no scene takes its scenes and rows from `Paper.tables`."""

    title: str = ""  # in our words
    scenes: list[str] = []
    rows: list[str] = []  # those without whose records it cannot be made
    drawn: bool = False  # a diagram or a table of settings
    paper_only: bool = False  # whether a figure is complete only with the published recipes, as a table is


class Passage(_Strict):
    """A finding in our words. The manual's page on papers says how its text quotes numbers."""

    text: str
    rests_on: dict[str, str]  # the `standing` of each claim when the text was written


class Paper(_Strict):
    method: str
    title: str
    short: str | None = None  # the method's name, if its row has another
    authors: str | None = None
    year: int | None = None
    link: str | None = None
    idea: str = ""  # what the method does, as the rest of a sentence that begins with its name
    part: int = 100  # the papers are in the order of these numbers
    pages: list[str] = []  # the order of its notebooks on the site. Those that are not named come after them
    front: dict[str, dict[str, str]] = {}  # by column of the front page, claims with their labels
    answer: list[Passage] = []
    names: dict[str, str]  # how the paper calls each method
    options: dict[
        str, Allowed
    ] = {}  # what the paper sets: for "all" rows, for a method's, or for one by its key
    readings: dict[
        str, list[str]
    ] = {}  # for a row that the paper leaves open, the rows of each reasonable reading
    settings: dict[str, dict[str, dict[str, Any]]] = {}  # budget → scene → the options that its pages share
    our_recipes: dict[str, str] = {}  # for a row whose source gives no recipe, a few words on what is ours
    same_as: dict[str, str] = {}  # a row, or a finding as `row.name`, and the printed row that it is too
    tables: dict[str, PublishedTable]
    claims: list[Claim] = []
    main_tests: list[Claim] = []  # checks of our own, which are not counted among its claims
    items: dict[str, Item] = {}  # by name, such as "Table II" or "Figure 5"

    def rows(self, variants: dict[str, Variant], version: str = "") -> dict[str, Variant]:
        """Variants by their key in `names`, labelled for `grid` as the paper's own rows.

        `version`, such as "small model", tells them from other runs of the same rows.
        """
        for key in variants.keys() - self.names.keys():
            unknown = HsiError.unknown("row", key, self.names, f"of {self.method}")
            raise HsiError(f"{unknown} A row of your own goes in the page's parameter `extra`.")
        note, labelled = f", {version}" * bool(version), dict[str, Variant]()
        for key, variant in variants.items():
            label = Row(self.names[key] + note)
            label.key, label.note, label.options = key, note, self.options
            labelled[label] = variant
        return labelled

    def extra_rows(
        self, extra: Mapping[str, Any], method: str, options: Mapping[str, Any] = {}
    ) -> dict[str, Any]:
        """A page's parameter `extra`, for `grid`.

        Each label has a method's name, a name with options, or options alone, which change `method` with its `options`.
        """
        rows: dict[str, Any] = {}
        for label, variant in extra.items():
            if label in self.names.values():
                raise HsiError(
                    f"The label {label!r} in extra is that of a row of the paper. Give it another."
                )
            match variant:
                case str(name):
                    rows[Extra(label)] = name, {}
                case Mapping():
                    rows[Extra(label)] = method, {**options, **variant}
                case [str(name), Mapping() as own]:
                    rows[Extra(label)] = name, own
                case _:
                    raise HsiError(
                        f"{label!r} in extra needs a method's name, options, or [name, options], not {variant!r}."
                    )
        return rows

    def key_of(self, run: "Run") -> str | None:
        """Which row a run is: the one that it was declared as, or else its method, if no option is changed."""
        if isinstance(run.label, Row):
            name = run.label.removesuffix(run.label.note)
            return next((key for key, own in self.names.items() if own == name), None)
        return None if run.options or isinstance(run.label, Extra) else run.method

    def readings_of(self, key: str, scene: str) -> list[str]:
        """The rows that stand for a row on a scene, one for each reading of the paper."""
        return self.readings.get(f"{key}@{whole_scene(scene)}") or self.readings.get(key, [key])

    def printed_key(self, run: "Run") -> str:
        """The row whose printed scores a run aims at: its own, or the one that it is a further reading of."""
        key = self.key_of(run) or run.method
        return next((row for row in self.names if key in self.readings_of(row, run.scene_name)[1:]), key)

    def second_reading(self, variants: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """For each (method, options) whose row has a second entry in `readings`, that row, with `changes` made."""
        return {
            self.readings[key][1]: (method, {**options, **changes})
            for key, (method, options) in variants.items()
            if len(set(self.readings.get(key, ()))) > 1
        }

    def settings_for(self, scene: str, budget: str) -> dict[str, Any]:
        """The options that the paper's pages share on a scene, beyond the method's defaults at this budget."""
        return dict(self.settings.get(budget, {}).get(scene, {}))

    def table(self, number: str) -> PublishedTable:
        if number not in self.tables:
            raise HsiError.unknown("table", number, self.tables, f"of {self.method}")
        return self.tables[number]

    def heading(self, number: str) -> str:
        """ "Table II", or the place in the text of results that have no table."""
        return number if " " in number else f"Table {number}"

    def table_for(self, scene: str) -> str | None:
        """The number of the first table with results on a scene. None if the paper does not use the scene."""
        scene = whole_scene(scene)
        return next((number for number, table in self.tables.items() if scene in table.results), None)

    @property
    def main_accuracies(self) -> list[Claim]:
        """The claims that its own method reaches a printed OA, one for each scene."""
        return [c for c in self.claims if (c.rule, c.metric, c.method) == ("accuracy", "oa", self.method)]

    def printed(self, scene: str, method: str) -> dict[str, float]:
        """A method's printed values on a scene, by metric, from the first table that has them."""
        rows = (table.results.get(whole_scene(scene), {}).get(method) for table in self.tables.values())
        return next(filter(None, rows), {})


def paper_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted((book_folder() / "published").glob("*.yml"))}


@lru_cache(maxsize=32)
def _parsed(content: bytes) -> Any:
    return yaml.load(content, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _read(path: Path, kind: type[Content]) -> Content:
    try:
        return TypeAdapter(kind).validate_python(_parsed(path.read_bytes()))
    except ValidationError as error:
        first = error.errors()[0]
        raise HsiError(f"{path}: {'.'.join(map(str, first['loc']))}: {first['msg']}.") from None
    except yaml.YAMLError as error:
        raise HsiError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None


def load_paper(name: str) -> Paper:
    """Read what a paper printed and claimed, by its short name, such as "cscn"."""
    files = paper_files()
    if name not in files:
        raise HsiError.unknown("paper", name, files)
    return _read(files[name], Paper)


def paper_names() -> list[str]:
    """The short names of the papers in `book/published`, in the order of the book's parts."""
    return sorted(paper_files(), key=lambda name: load_paper(name).part)


def load_lessons() -> list[Passage]:
    """What the front page says that we learnt."""
    return _read(book_folder() / "lessons.yml", list[Passage])
