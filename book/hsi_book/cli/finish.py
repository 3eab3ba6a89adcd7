"""`hsi-book finish`: train the runs that the open claims lack."""

import _thread
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import TYPE_CHECKING

import hsi_lib as hsi
from hsi_book.cli.flags import Device, Jobs, Papers, Results, Scheduler, Threads, exit_status, session
from hsi_book.publishing.dry_run import plural
from hsi_lib.errors import HsiError
from hsi_lib.progress import Display
from hsi_lib.runs.cost import rough

if TYPE_CHECKING:
    from hsi_lib.claims.finishing import Name, Step

SHOWN = 10  # steps of the plan, so that it fits on a screen


@contextmanager
def _time_limit(seconds: float) -> Iterator[threading.Event]:
    """End the block as Ctrl-C would, once the time is up. The event then is set."""
    over = threading.Event()

    def stop() -> None:
        over.set()
        _thread.interrupt_main(signal.SIGTERM)  # a job in the background ignores SIGINT

    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop)
    try:
        timer.start()
        yield over
    except KeyboardInterrupt:
        if not over.is_set():
            raise
    finally:
        timer.cancel()
        signal.signal(signal.SIGTERM, before)


def _describe(steps: Sequence["Step"], seconds_at_hand: float) -> str:
    def claims(own: Sequence["Step"]) -> str:
        return plural(sum(len(step.claims) for step in own), "claim")

    rows = (
        {"Paper": s.paper, "Scene": ", ".join(s.scenes), "Runs": len(s.runs)}
        | {"On one core": rough(s.seconds), "Decides": " ".join(s.claims)}
        for s in steps[:SHOWN]
    )
    lines = [repr(hsi.report.Table.of(rows))]
    if later := steps[SHOWN:]:
        lines.append(f"... and {plural(len(later), 'more step')}, for {claims(later)}.")
    known = [step.seconds for step in steps if math.isfinite(step.seconds)]
    count = sum(len(step.runs) for step in steps)
    lines.append(
        f"\nIn all, {plural(count, 'run')} decide{'s' * (count == 1)} {claims(steps)}, in roughly "
        f"{rough(sum(known))} of one CPU core"
        + ", plus some of unknown length" * (len(known) < len(steps))
        + "."
    )
    if math.isfinite(seconds_at_hand):
        ends = accumulate(step.seconds for step in steps)
        fitting = [step for step, end in zip(steps, ends, strict=True) if end <= seconds_at_hand]
        lines.append(
            f"On this machine's cores, the time that you gave should be enough for {claims(fitting)}."
        )
    return "\n".join(lines)


def _report(waiting: Mapping["Name", Sequence["hsi.Run"]], store: "hsi.Store") -> str:
    """The verdicts that the claims have now, and what to do with the records."""
    from hsi_lib.runs.batch import missing_runs

    missing = {run.id for run in missing_runs((run for runs in waiting.values() for run in runs), store)}
    complete = [name for name, runs in waiting.items() if not any(run.id in missing for run in runs)]
    lines = []
    for paper in map(hsi.report.load_paper, dict.fromkeys(paper for paper, _ in complete)):
        own = [claim for claim in paper.claims if (paper.method, claim.id) in complete]
        judgements = hsi.report.ledger(paper, hsi.recorded_runs(paper.method, store.folder), claims=own)
        lines += [f"  {paper.method} {j.claim.id}, {j.claim.text}: {j.outcome}" for j in judgements]
    lines.insert(0, f"Decided {plural(len(complete), 'claim')}{':' if complete else '.'}")
    if left := len(waiting) - len(complete):
        lines.append(
            f"Still open on the scenes at hand: {plural(left, 'claim')}. The same command goes on from here."
        )
    lines.append(
        f"The records are in {store.folder}. To send them in, put their folders in book/results of a clone of the "
        "book, run `make verify`, and open a pull request. The page “Finish the book” has the steps."
    )
    return "\n".join(lines)


def finish(
    *papers: Papers,
    claim: list[str] | None = None,
    hours: float | None = None,
    device: Device = "auto",
    results: Results = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    threads: Threads = None,
    dry_run: bool = False,
) -> int:
    """Train the published recipes that the open claims lack, those that decide most claims an hour first.

    Example: `hsi-book finish --hours 8`

    Parameters
    ----------
    claim
        Train only for this claim of the paper, such as C4. Repeat it for several.
    hours
        Stop after this many hours. The next call goes on from the checkpoints. Without it, finish the plan.
    dry_run
        Print the plan, and train nothing.
    """
    if hours is not None and not 0 < hours < math.inf:
        raise HsiError(f"--hours is a number above 0, not {hours:g}.")
    if claim and len(papers) != 1:
        raise HsiError("--claim needs one paper, as in `hsi-book finish cscn --claim C4`.")
    where = session(jobs, scheduler, threads)
    seconds = 3600 * (hours or math.inf)
    deadline = time.monotonic() + seconds

    from dask.system import CPU_COUNT

    from hsi_book.publishing.runner import Runner
    from hsi_lib.claims.finishing import open_claims, plan
    from hsi_lib.data.manifest import get_entry
    from hsi_lib.runs.batch import announce
    from hsi_lib.training.device import resolve_device

    # The estimates are for CPU cores, so they cannot say what fits into the time of a GPU or of a cluster.
    on_cores = not scheduler and resolve_device(device, for_workers=bool(jobs)).type == "cpu"
    seconds_at_hand = seconds * min(CPU_COUNT, (jobs or 1) * (threads or CPU_COUNT)) if on_cores else math.inf
    store = hsi.Store(results)
    claims = open_claims(papers or hsi.report.paper_names(), store, claim or ())
    absent = {name: runs for name, runs in claims.items() if any(run.absent for run in runs)}
    editions = {run.scene_name for runs in claims.values() for run in runs if run.other_edition}
    waiting = {
        name: runs
        for name, runs in claims.items()
        if name not in absent and not any(run.scene_name in editions for run in runs)
    }
    steps = plan(waiting, store, seconds_at_hand)
    print(_describe(steps, seconds_at_hand) if steps else "No claim on the scenes at hand lacks a run.")
    if absent:
        print(f"Left out: {plural(len(absent), 'claim')} on scenes that are not here. To get one, run")
        for scene in sorted({run.scene_name for runs in absent.values() for run in runs if run.absent}):
            add = f"`hsi-book data add {scene} CUBE --labels FILE`, since no public source of its labels is known"
            print(f"  `hsi-book data fetch {scene}`" if get_entry(scene).source else f"  {add}")
    for scene in sorted(editions):
        print(f"Left out: the claims on {scene}, since your copy is another edition and cannot decide them.")
    if dry_run or not steps:
        return 0
    sys.stdout.flush()
    runs, runner = [run for step in steps for run in step.runs], Runner([], store.folder, Display(deadline))
    with _time_limit(deadline - time.monotonic()) as over:
        announce(runs, store, runner)
        runner.train([(run, device) for run in runs], store.folder, where)
    runner.display.clear()
    print("\nThe time is up. " * over.is_set() + _report(waiting, store))
    return exit_status(runner.failures.values())
