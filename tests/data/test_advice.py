"""Advice can be followed: each option is taken from the words of the refusal or note, and gives the right scene."""

import re

import numpy as np
import product_files as made
import pytest
import scene_files as files
from PIL import Image
from product_files import CENTRES, TRUTH

import hsi_lib as hsi

CUBE = made.counts()
PIXELS = [(r, c, TRUTH[r, c]) for r, c in np.ndindex(8, 12)]
UPPER = np.arange(8)[:, None] < 4
PLACES = ["row", "col", "class"]


def on_map(at, labels, *more):
    return [files.tiff(at / "c.tif", CUBE, files.TRANSFORM), "--labels", labels, *more]


def plain(at, labels=TRUTH, cube=CUBE, *more):
    labels = files.npy(at / "l.npy", labels) if isinstance(labels, np.ndarray) else labels
    return [
        files.npy(at / "c.npy", cube) if isinstance(cube, np.ndarray) else cube,
        "--labels",
        labels,
        *more,
    ]


def points(at, header, rows, encoding="utf-8"):
    return files.text(
        at / "l.csv", made.table(at / "l.csv", header, rows).read_text(encoding="utf-8"), encoding
    )


def mapped(r, c):
    return 500_015 + 30 * c, 4_099_985 - 30 * r


def two_layers(at):
    made.shapes(at / "l.gpkg", layer="roads", fields={"class": [9, 9, 9]})
    return made.shapes(at / "l.gpkg", layer="fields")


def no_code_page(at):
    made.shapes(at / "l.shp", encoding="cp1252").with_suffix(".cpg").write_text("UTF-8")
    return at / "l.shp"


NAMED = [(r, c, made.NAMES[k]) for r, c, k in PIXELS]
ROWS = [["class", *CENTRES.tolist()], *([int(k), *CUBE[r, c].tolist()] for r, c, k in PIXELS)]
# The words of the command, the option that the refusal has to name, and its value where the user has to choose one.
REFUSALS = {
    "bands first": (lambda at: plain(at, cube=CUBE.transpose(2, 0, 1)), "--bands-first"),
    "bands first, by points": (
        lambda at: plain(at, points(at, PLACES, PIXELS), CUBE.transpose(2, 0, 1)),
        "--bands-first",
    ),
    "several cubes": (lambda at: plain(at, cube=files.npz(at / "c.npz", a=CUBE * 2, b=CUBE)), "--key b"),
    "several labels": (lambda at: plain(at, files.npz(at / "l.npz", a=TRUTH * 2, b=TRUTH)), "--labels-key b"),
    "several test labels": (
        lambda at: plain(
            at, TRUTH * UPPER, CUBE, "--test-labels", files.npz(at / "t.npz", a=TRUTH, b=TRUTH * ~UPPER)
        ),
        "--test-key b",
    ),
    "swapped": (lambda at: plain(at, TRUTH.T), "--transpose-labels"),
    "finer": (lambda at: plain(at, TRUTH.repeat(2, 0).repeat(2, 1)), "--resample-labels"),
    "padded": (lambda at: plain(at, np.pad(TRUTH, ((0, 1), (0, 9)))), "--trim-labels"),
    "wider on the map": (
        lambda at: on_map(
            at, files.tiff(at / "l.tif", np.pad(TRUTH, ((0, 0), (3, 0))), (30, 0, 499_910, 0, -30, 4_100_000))
        ),
        "--resample-labels",
    ),
    "swath": (
        lambda at: plain(at, cube=made.emit(at / "c.nc", np.rot90(CUBE, -1), CENTRES)),
        "--sensor-grid",
    ),
    "negative code": (
        lambda at: plain(at, np.pad(TRUTH.astype(int), (0, 1), constant_values=-1), CUBE, "--trim-labels"),
        "--unlabelled",
    ),
    "from 1": (lambda at: plain(at, points(at, PLACES, np.add(PIXELS, (1, 1, 0)))), "--coordinates"),
    "x and y are pixels": (lambda at: on_map(at, points(at, ["y", "x", "class"], PIXELS)), "--coordinates"),
    "a trial's rows": (
        lambda at: on_map(
            at,
            points(
                at,
                ["row", "col", "easting", "northing", "class"],
                [(0, 0, *mapped(r, c), k) for r, c, k in PIXELS],
            ),
        ),
        "--coordinates",
    ),
    "drawn in QGIS": (
        lambda at: plain(at, made.shapes(at / "l.geojson", None, (1, 0, 0, 0, -1, 0))),
        "--coordinates",
    ),
    "metres as degrees": (lambda at: on_map(at, made.shapes(at / "l.geojson", None)), "--coordinates"),
    "another heading": (
        lambda at: plain(at, points(at, ["row", "col", "crop"], PIXELS)),
        "--labels-key crop",
    ),
    "two class columns": (
        lambda at: plain(at, points(at, [*PLACES, "label"], [(*p, p[0] + 1) for p in PIXELS])),
        "--labels-key class",
    ),
    "names of plots": (
        lambda at: plain(
            at,
            points(at, ["row", "col", "species", "name"], [(*p, f"plot {i}") for i, p in enumerate(NAMED)]),
        ),
        "--labels-key species",
    ),
    "layers": (lambda at: on_map(at, two_layers(at)), "--layer fields"),
    "sheets": (lambda at: [made.workbook(at / "t.xlsx", notes=[["a", 1]], data=ROWS)], "--layer data"),
    "code page": (lambda at: plain(at, points(at, PLACES, NAMED, "cp1252")), "--encoding"),
    "a shapefile's code page": (lambda at: on_map(at, no_code_page(at)), "--encoding"),
    "thousands": (
        lambda at: [
            files.text(
                at / "t.csv",
                "\n".join(
                    ";".join(f"{v:,}" if i else str(v) for i, v in enumerate(row))
                    for row in [["class", *range(10)], *ROWS[1:]]
                ),
            )
        ],
        "--decimal",
    ),
    "many patchy bands": (
        lambda at: plain(at, cube=np.dstack([CUBE, np.where(UPPER[..., None], CUBE, np.nan)])),
        "--drop-bands",
    ),
    "a scale of 0": (
        lambda at: plain(at, cube=made.netcdf(at / "c.nc", CUBE, CENTRES, scale_factor=0)),
        "--scale",
    ),
}


def advised(text, option):
    """The option as the text gives it, with the value that follows it there."""
    name, *chosen = option.split()
    takes_value = name in (
        "--unlabelled",
        "--coordinates",
        "--encoding",
        "--decimal",
        "--drop-bands",
        "--scale",
        "--no-data",
    )
    found = re.search(rf"{name}\b" + r" (\.|[^\s;]*\w)" * takes_value, text)
    assert found and all(word in text for word in chosen), text
    return [name, *chosen, *found.groups()]


def added(command, *words):
    status, _, said = command("data", "add", "mine", *words, "--force")
    assert status == 0, said
    return hsi.load_scene("mine"), said


@pytest.mark.parametrize("case", REFUSALS)
def test_the_advice_of_a_refusal_gives_the_right_scene(tmp_path, command, case):
    write, option = REFUSALS[case]
    status, _, said = command("data", "add", "mine", *(words := write(tmp_path)))
    assert status == 2 and said.count("\n") == 1
    scene, _ = added(command, *words, *advised(said, option))
    assert (
        scene.labels.ravel().tolist() == TRUTH.ravel().tolist()
        and scene.cube.ravel().tolist() == CUBE.ravel().tolist()
    )


def picture(path, values, palette=None):
    image = Image.fromarray(np.uint8(values))
    if palette:
        image.putpalette(palette)
    image.save(path)
    return path


# Each has its classes and its data in the upper half only, once the advice is followed.
NOTES = {
    "255 is void": (lambda at: plain(at, np.where(UPPER, TRUTH - 1, 255)), "--unlabelled"),
    "black is not first": (
        lambda at: plain(
            at,
            picture(at / "m.png", np.where(UPPER, TRUTH - 1, 3), [255, 0, 0, 0, 255, 0, 0, 0, 255, 0, 0, 0]),
        ),
        "--unlabelled",
    ),
    "white is the background": (
        lambda at: plain(
            at, picture(at / "m.png", np.uint8([[255] * 3, [0] * 3, [9, 0, 0], [0, 9, 0]])[TRUTH * UPPER])
        ),
        "--unlabelled",
    ),
    "0 is a class": (
        lambda at: plain(at, points(at, PLACES, np.add(PIXELS[:48], (0, 0, -1)))),
        "--unlabelled",
    ),
    "0 beside no-data": (lambda at: plain(at, np.where(UPPER, TRUTH - 1.0, np.nan)), "--unlabelled"),
    "255 is void, and nothing is 0": (lambda at: plain(at, np.where(UPPER, TRUTH, 255)), "--unlabelled"),
}


@pytest.mark.parametrize("case", NOTES)
def test_the_advice_on_the_background_gives_the_right_scene(tmp_path, command, case):
    write, option = NOTES[case]
    status, _, said = command("data", "add", "mine", *(words := write(tmp_path)))
    assert status == (0 if case == "white is the background" else 2)
    assert option in command("data", "info", *words)[1]
    scene = added(command, *words, *advised(said, option))[0]
    usable = np.where(scene.no_data, 0, scene.labels)
    assert usable[:4].all() and not usable[4:].any() and scene.n_bands == 10
    assert len({*zip(usable[:4].flat, TRUTH[:4].flat, strict=True)}) == len(set(usable[:4].flat)) == 3


@pytest.mark.parametrize(
    "write, option",
    [(lambda at: on_map(at, files.npy(at / "l.npy", TRUTH)), "--bands-first"),
     (lambda at: plain(at, cube=made.pace(at / "c.nc", CUBE, CENTRES, 1, 0)), "--bands-first"),
     (lambda at: plain(at, cube=made.neon(at / "c.h5", CUBE, CENTRES, 1)), "--bands-first"),
     (lambda at: on_map(at, made.shapes(at / "l.shp")), "--crop-to-labels"), (plain, "--crop-to-labels")],
)  # fmt: skip
def test_an_option_that_does_not_apply_can_be_left_out(tmp_path, command, write, option):
    status, _, said = command("data", "add", "mine", *(words := write(tmp_path)), option)
    assert status == 2 and option in said and re.search("Leave .* out", said)
    assert added(command, *words)[0].labels.tolist() == TRUTH.tolist()


def test_a_table_with_a_row_for_each_band(tmp_path, command):
    words = plain(tmp_path, np.tile(TRUTH[0], 400), np.tile(CUBE[0].T, 400))
    advice = advised(command("data", "add", "mine", *words)[2], "--bands-first")
    assert added(command, *words, *advice)[0].cube[:12].tolist() == CUBE[0].tolist()
