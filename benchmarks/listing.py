"""How long it takes to read and check the book's records, at first and afterwards: python benchmarks/listing.py"""

import os
import tempfile
import time

import hsi_lib as hsi
from hsi_lib.models.registry import method_class
from hsi_lib.runs.checks import scene_at_hand
from hsi_lib.runs.record import Record


def main() -> None:
    store = hsi.Store()
    scenes = {name: scene_at_hand(name) for name in {Record.read(each)["scene"] for each in store.folders()}}
    runs = []
    for r in map(Record.read, store.folders()):
        settings = method_class(r["method"]).options_type.with_implied(r["settings"])
        scene, rule = scenes[r["scene"]] or r["scene"], hsi.Protocol(**r["rule"])
        runs.append(hsi.Run(r["method"], scene, rule, r["budget"], r["seed"], settings, mapped=r.mapped))
    with tempfile.TemporaryDirectory() as os.environ["HSI_BOOK_CACHE"]:
        for when in ("At first", "Afterwards"):
            began = time.process_time()
            count = len(hsi.lookup(runs).records)
            print(
                f"{when}: {1000 * (time.process_time() - began) / count:.1f} ms for each of {count:,} records"
            )


if __name__ == "__main__":
    main()
