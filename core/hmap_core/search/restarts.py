"""Many trials, on threads or elsewhere; the shortest code wins."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import NamedTuple

from hmap_core.codelength import Scored
from hmap_core.search.trial import Job, Trial

# Told of each trial that ends: its number, its codelength and a function that fetches it.
Finished = Callable[[int, float, Callable[[], Scored]], None]
Runner = Callable[[Job, int, Finished], None]

# On fewer links, a trial is mostly Python, and threads would only fight over the interpreter.
_LEAST_LINKS_FOR_THREADS = 20_000


class Outcome(NamedTuple):
    """The winner, and the codelength of every trial that ended, in trial order."""

    best: Scored
    codelengths: tuple[float, ...]
    interrupted: bool


def run_trials(
    job: Job, trials: int, threads: int, report: Callable[[str], None], runner: Runner | None = None
) -> Outcome:
    """Run the trials here, or through `runner`. Ctrl-C gives the best tree so far."""
    contest = _Contest(job, trials, report)
    try:
        if runner is not None:
            runner(job, trials, contest.finished)
        elif min(trials, threads) > 1 and len(job.network.links.column) >= _LEAST_LINKS_FOR_THREADS:
            contest.run_on_threads(threads)
        else:
            contest.run_in_turn(threads)
    except KeyboardInterrupt:
        return contest.outcome(interrupted=True)
    return contest.outcome(interrupted=False)


class _Contest:
    """The trials under way and the best one that has ended. Losers are let go at once."""

    def __init__(self, job: Job, trials: int, report: Callable[[str], None]) -> None:
        self._job, self._trials, self._report = job, trials, report
        self._codelengths: dict[int, float] = {}
        self._running: dict[int, Trial] = {}
        self._winner: tuple[float, int, Callable[[], Scored]] | None = None

    def finished(self, index: int, codelength: float, fetch: Callable[[], Scored]) -> None:
        if self._winner is None or (codelength, index) < self._winner[:2]:
            self._winner = codelength, index, fetch
        self._codelengths[index] = codelength
        self._running.pop(index, None)
        done = len(self._codelengths)
        self._report(f"{done} of {self._trials} trials done, best {self._winner[0]:.4f} bits")

    def run_in_turn(self, threads: int) -> None:
        for index in range(self._trials):
            trial = self._running[index] = Trial(self._job, index)
            self._ended(index, trial.run(threads, self._reporter(index)))

    def run_on_threads(self, threads: int) -> None:
        workers, stop = min(threads, self._trials), threading.Event()
        indices = iter(range(self._trials))
        pending: dict[Future[Scored], int] = {}
        pool = ThreadPoolExecutor(workers, "hmap")
        self._report(f"running {self._trials} trials on {workers} threads")
        try:
            while len(self._codelengths) < self._trials:
                for index in islice(indices, workers - len(pending)):
                    trial = self._running[index] = Trial(self._job, index, stop)
                    pending[pool.submit(trial.run, threads // workers)] = index
                # The timeout lets Ctrl-C through where a plain wait would hold it back.
                for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                    self._ended(pending.pop(future), future.result())
        finally:
            stop.set()
            pool.shutdown(wait=not pending)

    def outcome(self, interrupted: bool) -> Outcome:
        codelengths = tuple(bits for _, bits in sorted(self._codelengths.items()))
        ended = math.inf if self._winner is None else self._winner[0]
        leader = min(self._running.values(), key=lambda trial: trial.tracked, default=None)
        if self._winner is not None and (leader is None or ended <= leader.tracked):
            return Outcome(self._winner[2](), codelengths, interrupted)
        return Outcome((leader or Trial(self._job, 0)).best(), codelengths, interrupted)

    def _ended(self, index: int, result: Scored) -> None:
        self.finished(index, result.codelength, lambda: result)

    def _reporter(self, index: int) -> Callable[[float], None]:
        return lambda bits: self._report(f"trial {index + 1} of {self._trials}: {bits:.4f} bits")
