"""Which checks this library has passed on this machine, so that each page need not score the same maps again.

The list is in the user's cache, where nobody who sends in a record can write. It may be deleted at any time.
"""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from hsi_lib.paths import cache_folder
from hsi_lib.runs.record import digest

LIBRARY = Path(__file__).parents[1]


@cache
def library_digest() -> str:
    """A hash of the code that reads scenes, trains runs and checks records, whatever its line ends are."""
    files = [LIBRARY / "metrics.py"]
    for package in ("data", "training", "models", "runs"):
        files += (file for file in (LIBRARY / package).rglob("*") if file.suffix in (".py", ".cpp", ".h"))
    return digest(sorted(digest(file.read_bytes().replace(b"\r\n", b"\n")) for file in files))[:16]


@cache
def _listed(cache_root: Path) -> tuple[Path, set[bytes]]:
    path, marks = cache_root / "checked" / library_digest(), set()
    with suppress(OSError):
        marks.update(path.read_bytes().split())
    return path, marks


def has_passed(subject: Any) -> bool:
    """`subject` is everything that a check depends on, as JSON can hold it."""
    return digest(subject).encode() in _listed(cache_folder())[1]


def note_passed(subject: Any) -> None:
    path, marks = _listed(cache_folder())
    if (mark := digest(subject).encode()) not in marks:
        marks.add(mark)
        with suppress(OSError):  # a cache that cannot be written costs only time
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as file:
                file.write(mark + b"\n")
