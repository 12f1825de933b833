"""The search for the tree with the shortest code. `schedule` is the place to start reading."""

from hmap_core.search.contest import Outcome, run_trials
from hmap_core.search.search_tree import SearchSettings
from hmap_core.search.trial import TrialInput, placed, run_trial
from hmap_core.search.tuning import EFFORTS

__all__ = [
    "EFFORTS",
    "Outcome",
    "SearchSettings",
    "TrialInput",
    "placed",
    "run_trial",
    "run_trials",
]
