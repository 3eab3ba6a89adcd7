"""What a notebook calls: `grid` declares runs, and `collect` gets their records."""

import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hsi_lib.data.protocols import Protocol
from hsi_lib.data.scene import Scene
from hsi_lib.errors import HsiError
from hsi_lib.files import write_file
from hsi_lib.progress import Listener, default_listener
from hsi_lib.runs.batch import Batch, Executor, InProcess, announce, missing_runs
from hsi_lib.runs.record import DamagedRecordError, Mapped, Record
from hsi_lib.runs.repeats import refuse_repeats
from hsi_lib.runs.results import Results
from hsi_lib.runs.run import Run, find_scene
from hsi_lib.runs.session import Session
from hsi_lib.runs.side_by_side import on_card, runs_at_once, shared_card
from hsi_lib.runs.store import Store
from hsi_lib.training.device import resolve_device

Variant = str | tuple[str, Mapping[str, Any]]  # a method's name, or its name and options


def grid(
    methods: Iterable[Variant] | Mapping[str, Variant],
    scene: str | Scene,
    protocol: str | Protocol,
    budget: str = "laptop",
    seeds: int | Iterable[int] = 3,
    *,
    mapped: Mapped = "all",
) -> list[Run]:
    """List one run for every method and seed. Nothing is trained, and runs of one seed share their split.

    Parameters
    ----------
    methods
        Names such as "cscn", files such as "mynet.py", or pairs of either and options. In a mapping, the keys are the
        labels of the rows.
    scene
        A scene or its name.
    protocol
        A paper's name such as "cscn", the name of a split rule, or a `Protocol`.
    budget
        The recipe: "paper" is the published one, "laptop" a shorter one, and "smoke" a test of the code.
    seeds
        A list of seeds, or a number of them: 3 means the seeds 0, 1 and 2.
    mapped
        Which pixels are predicted: "all", or only the "labelled" ones, which is quicker and gives the same scores.
    """
    chosen = list(seeds if isinstance(seeds, Iterable) else range(seeds) if isinstance(seeds, int) else ())
    if not chosen:
        raise HsiError(f"seeds is a number of seeds from 1 up, or a list of seeds, not {seeds!r}.")
    scene = find_scene(scene)[0] or scene  # read once for all runs
    methods = [methods] if isinstance(methods, str | Path) else methods
    rows = methods.items() if isinstance(methods, Mapping) else ((None, method) for method in methods)
    runs: list[Run] = []
    for label, variant in rows:
        name, options = (str(variant), {}) if isinstance(variant, str | Path) else variant
        first = Run(name, scene, protocol, budget, chosen[0], options, label, mapped=mapped)
        runs += map(first.with_seed, dict.fromkeys(chosen))
    return runs


def lookup(runs: Iterable[Run], results: str | Path | None = None) -> Results:
    """Read the records that these runs have, and return their `Results`. Nothing is trained.

    Parameters
    ----------
    runs
        The runs, such as those of `grid`.
    results
        The folder of run records. The default is the book's, or `results` outside a book.
    """
    store, session = Store(results), Session.current()

    def find(run: Run) -> Record | None:
        try:
            return store.find(run)
        except DamagedRecordError as error:
            if not session or session.mode == "read":
                raise
            # `hsi-book run` is what mends it, so there it is one more missing run.
            if session.mode == "train":
                default_listener()({"event": "note", "text": f"{error} It shows as not run."})
            return None

    found = Results([(run, find(run)) for run in runs])
    refuse_repeats(found.records)
    if not session and (count := sum(map(store.has_too_little, found.missing))):
        text = (
            f"{count} of these runs ask for a whole map, and their records have only the labelled pixels. "
            'To read those records, give hsi.grid mapped="labelled".'
        )
        default_listener()({"event": "note", "text": text})
    return found


def collect(
    runs: Iterable[Run],
    device: str = "auto",
    results: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
) -> Results:
    """Train the runs that have no record yet, and return the `Results` of them all.

    Under `hsi-book build` nothing is trained, and a run with no record shows as not run.

    Parameters
    ----------
    runs
        The runs, such as those of `grid`.
    device
        Where to compute: "auto", "cpu", "mps", "cuda" or "cuda:N". "auto" takes an NVIDIA GPU if there is one.
    results
        The folder of run records. The default is the book's, or `results` outside a book.
    jobs
        The number of workers to start on this machine. Without it or `scheduler`, this process trains the runs.
    scheduler
        The address of a running Dask cluster to train on. Its certificates come from Dask's configuration.
    threads
        The number of CPU threads for each run.
    """
    runs, store, listener = list(runs), Store(results), default_listener()
    session = Session.current()
    if session:
        scheduler, threads = session.scheduler or scheduler, session.threads or threads
        jobs, device = session.jobs or jobs, session.device or device
    if not scheduler:  # a cluster's workers may have devices that this machine lacks
        resolve_device(device, for_workers=jobs is not None)
    if session and session.mode == "read":
        return lookup(runs, results)
    missing = [run for run in missing_runs(runs, store) if not (session and run.id in session.failed)]
    if session:
        missing = [run.with_whole_map() if run.id in session.whole else run for run in missing]
    else:  # a reader without the scene still gets the page, with the runs shown as not run
        for text in {run.absent for run in missing if run.absent}:
            listener({"event": "note", "text": text})
        missing = [run for run in missing if not run.absent]
    announce(missing, store, listener)
    if session and session.mode == "plan":
        if session.plans and missing:
            from hsi_lib.runs.cluster import dumps

            write_file(
                Path(session.plans) / f"{uuid.uuid4().hex}.plan", dumps((missing, device, store.folder))
            )
    elif missing:
        failures = train_runs([(run, device) for run in missing], store, listener, jobs, scheduler, threads)
        if failures and not session:
            first = next(iter(failures.values()))
            raise HsiError(
                f"{len(failures)} of {len(missing)} runs failed; the others are stored. The first: {first}"
            )
    return lookup(runs, results)


def train_runs(
    work: list[tuple[Run, str]],
    store: Store,
    listener: Listener,
    jobs: int | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
) -> dict[str, str]:
    """Train each run on its device, and return the causes of failure by run id."""
    with ExitStack() as stack:
        executor: Executor = InProcess(listener, threads)
        if scheduler or jobs is not None:
            from hsi_lib.runs import cluster

            if not scheduler and jobs is not None:
                scheduler = stack.enter_context(cluster.local_cluster(min(jobs, len(work))))
                threads = threads or cluster.threads_for(jobs)
            executor = stack.enter_context(cluster.connect(str(scheduler), listener, threads))
        elif (card := shared_card(work)) is not None:
            executor = stack.enter_context(on_card(card, runs_at_once(), listener, threads))
        batch = Batch(store, executor, listener)
        batch.train(work)
    return batch.failures
