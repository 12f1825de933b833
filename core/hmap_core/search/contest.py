"""Many trials, on threads or elsewhere; the shortest code wins."""

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from hmap_core.flow.codelength import Scored
from hmap_core.runtime.tasks import Pool, each_task
from hmap_core.search import tuning
from hmap_core.search.trial import Trial, TrialInput, run_trial

# It is called with a message and with the share of the work that is done.
Report = Callable[[str, float], None]


def side_by_side(job: TrialInput, tasks: int, threads: int) -> int:
    """How many of a job's tasks are worth running at once."""
    # On a small network, a trial spends most of its time in Python, so threads would only wait for
    # each other.
    large = len(job.network.links.column) >= tuning.SMALL_LINKS
    return min(threads, tasks) if large else 1


class Outcome(NamedTuple):
    """The winner, and the codelength of every trial that ended, in trial order."""

    best: Scored
    codelengths: tuple[float, ...]
    interrupted: bool


def run_trials(
    job: TrialInput, trials: int, threads: int, report: Report, pool: Pool | None = None
) -> Outcome:
    """Run the trials here, or on a `pool` elsewhere. Ctrl-C gives the best tree so far."""
    contest = Contest(partial(Trial, job), trials, report)
    workers = side_by_side(job, trials, threads)
    if pool is None:
        return contest.decided(partial(contest.run_here, workers, threads // workers))
    return contest.decided(partial(contest.run_elsewhere, job, pool))


def _challenge(
    job: TrialInput, entry: tuple[int, float], stop: threading.Event | None
) -> Scored | float:
    """Run the trial with some number. If it is longer than some bits, give only its own bits."""
    index, to_beat = entry
    result = run_trial(job, index, stop)
    return result if result.codelength <= to_beat else result.codelength


class Entrant(Protocol):
    """What a contest needs of a trial, whether that runs in memory or on shards.

    `Trial` explains each member.
    """

    tracked: float

    def run(self, threads: int, report: Callable[[float], None] | None) -> Scored: ...

    def best(self) -> Scored: ...


class Contest:
    """The trials that are under way, and the best one that has ended.

    The other results are freed at once.

    `enter(index, stop)` makes a trial.
    """

    def __init__(self, enter: Callable[..., Entrant], trials: int, report: Report) -> None:
        self._enter, self._trials, self._report = enter, trials, report
        self._codelengths: dict[int, float] = {}
        self._running: dict[int, Entrant] = {}
        self._leading = math.inf, trials  # These are the codelength and number of the winner.
        self._winner: Scored | None = None

    def decided(self, run: Callable[[], None]) -> Outcome:
        """Call the function that runs the trials, and give the outcome, even after Ctrl-C."""
        try:
            run()
        except KeyboardInterrupt:
            return self._outcome(interrupted=True)
        return self._outcome(interrupted=False)

    def _finished(self, index: int, result: Scored | float) -> None:
        codelength = result.codelength if isinstance(result, Scored) else result
        if isinstance(result, Scored) and (codelength, index) < self._leading:
            self._leading, self._winner = (codelength, index), result
        self._codelengths[index] = codelength
        self._running.pop(index, None)
        done = len(self._codelengths)
        message = f"{done} of {self._trials} trials done, best {self._leading[0]:.4f} bits"
        self._report(message, done / self._trials)

    def run_here(self, workers: int, threads: int) -> None:
        """Run so many trials side by side, each with so many threads."""

        def run(index: int, stop: threading.Event | None) -> Scored:
            trial = self._running[index] = self._enter(index, stop)
            return trial.run(threads, self._reporter(index) if workers == 1 else None)

        if workers > 1:
            self._report(f"running {self._trials} trials on {workers} threads", 0.0)
        each_task(run, range(self._trials), Pool(workers), self._finished)

    def run_elsewhere(self, job: TrialInput, pool: Pool) -> None:
        """Run the trials on a pool. One that is beaten before it begins sends no tree back."""
        entries = ((index, self._leading[0]) for index in range(self._trials))
        each_task(
            partial(_challenge, job), entries, pool, lambda it, got: self._finished(it[0], got)
        )

    def _outcome(self, interrupted: bool) -> Outcome:
        codelengths = tuple(bits for _, bits in sorted(self._codelengths.items()))
        leader = min([*self._running.values()], key=lambda trial: trial.tracked, default=None)
        if self._winner is None:
            return Outcome((leader or self._enter(0, None)).best(), codelengths, interrupted)
        best = self._winner
        if leader is not None and leader.tracked < best.codelength:
            best = min(best, leader.best(), key=lambda result: result.codelength)
        return Outcome(best, codelengths, interrupted)

    def _reporter(self, index: int) -> Callable[[float], None]:
        """Report a trial's progress.

        A trial does not know its length, so each step counts as a third of what remains.
        """
        left = 1.0

        def report(bits: float) -> None:
            nonlocal left
            left *= 2 / 3
            message = f"trial {index + 1} of {self._trials}: {bits:.4f} bits"
            self._report(message, (index + 1 - left) / self._trials)

        return report
