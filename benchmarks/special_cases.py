"""Switch off each special case of the search in turn, and print what it is worth.

    python benchmarks/special_cases.py FOLDER [--only CASE ...] [--skip NETWORK ...]

The networks are those of the folder, the generated families, and some small ones. A case is
measured on the networks of its sizes on which it changes the tree, or on all of those sizes if it
is not meant to change any. Bits and time are what the default search takes without the case,
relative to the search with it, so that a case earns its place by positive figures. The ways of
sharing a trial are timed on two threads by the clock, and all others in processor time on one.
"""

import argparse
import math
import time
from functools import cache
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple
from unittest.mock import patch

import networkx as nx
import numpy as np

import hmap_plugins as hmap
from families import FAMILIES, of_graph, rmat
from hmap_core.search import schedule, trial, tuning
from hmap_core.search.search_tree import SearchTree
from markdown_table import markdown
from small import KINDS
from table import name_of, network_files

SMALL = "karate_club", "les_miserables", "florentine_families", "davis_southern_women"


def constants(**values):
    return lambda: patch.multiple(tuning, **values)


def normal_effort(**fields):
    return lambda: patch.dict(tuning.EFFORTS, normal=tuning.EFFORTS["normal"]._replace(**fields))


def step(name):
    return lambda: patch.object(schedule, name, lambda _: None)


def changing_the_plan(change):
    plan_for = trial.plan_for
    return lambda: patch.object(trial, "plan_for", lambda *given: change(plan_for(*given)))


def plan_without(field):
    return changing_the_plan(lambda plan: plan._replace(**{field: 0}))


@changing_the_plan
def directed_starts(plan):
    return plan._replace(starts=tuple(it._replace(balanced=False) for it in plan.starts))


def without_new_trees():
    return patch.object(SearchTree, "tries_afresh", lambda _: False)


class Case(NamedTuple):
    switched_off: object
    least_edges: float = 0
    most_edges: float = math.inf
    threads: int = 1
    options: tuple = ()
    only_saves_time: bool = False


JUMPS, TWO_LEVELS = (("flow", "regularized"), ("prior_strength", 0.1)), (("max_depth", 2),)

CASES = {
    "copies": Case(normal_effort(most_copies=1), most_edges=7_500),
    "ending where copies agree": Case(
        constants(AGREEING=math.inf), most_edges=3_000, only_saves_time=True
    ),
    "a start of two rounds": Case(constants(FIRST_ROUNDS=1)),
    "a start without direction": Case(directed_starts),
    "a relative start round sinks": Case(constants(SINK=1)),
    "pieces of pieces": Case(normal_effort(piece_sizes=1)),
    "haste": Case(normal_effort(haste=tuning.Haste(0.0, 0.0, 0.0))),
    "ending where clustering stalls": Case(constants(STALL=0)),
    "a price on upper modules": Case(constants(PRICE=0)),
    "setting trivial components aside": Case(constants(LEAST_ASIDE=2)),
    "uniting modules, with `max_depth=2`": Case(step("unite"), 0, 200_000, options=TWO_LEVELS),
    "a new two-level tree, with jumps": Case(without_new_trees, 0, 400_000, options=JUMPS),
    "one module for the rest, with jumps": Case(step("unite_the_rest"), 0, 400_000, options=JUMPS),
    "the first clusters as pieces": Case(plan_without("on_pieces"), 75_000),
    "longer rounds on small networks": Case(constants(SMALL_TOLERANCE=1), 2_000, 75_000),
    "batches": Case(constants(BATCHED_LINKS=2**62), 195_000, threads=2),
    "parts": Case(plan_without("parts"), 50_000, threads=2),
}


def networks(flags):
    found = {name: of_graph(getattr(nx, f"{name}_graph")()) for name in SMALL}
    found |= {name: make(1) for name, make in KINDS.items() if name != "karate"}
    for size in flags.nodes:
        found |= {f"{name} {size}": make(size, 1) for name, make in FAMILIES.items()}
    if flags.large:
        ends = np.random.default_rng(1).integers(flags.large, size=(2, flags.large * 2 // 5))
        found["fragments"] = hmap.Network.from_edges(*ends)  # Most components are tiny.
        found["generated, large"] = hmap.generate(flags.large, seed=1)[0]
        found["R-MAT, large"] = rmat(flags.large, 1)
    paths = (it for it in network_files(flags.folder, flags.skip) if it.suffix != ".tsv")
    return found | {name_of(path): hmap.read(path) for path in paths}


def measured(network, seed, case):
    clock = time.process_time if case.threads == 1 else time.perf_counter
    start = clock()
    bits = hmap.partition(network, seed=seed, threads=case.threads, **dict(case.options)).codelength
    return bits, clock() - start


def row(title, case, given, seeds):
    """The runs with and without the case take turns, so that the machine's drift cancels."""

    def without(*run):
        with case.switched_off():
            return measured(*run)

    @cache
    def ratios(name):
        edges = len(given[name]._source)
        runs = [(given[name], seed, case) for seed in range(seeds * (1 + 2 * (edges < 1e4)))]
        pairs = np.array([(measured(*it), without(*it)) for it in runs])
        (on, off), seconds = pairs[:, :, 0].mean(axis=0), pairs[:, :, 1]
        return off / on - 1, np.median(seconds[:, 1] / seconds[:, 0])

    sized = [it for it in given if case.least_edges <= len(given[it]._source) < case.most_edges]
    changed = [] if case.only_saves_time else [it for it in sized if abs(ratios(it)[0]) > 1e-12]
    if not (names := changed or sized):
        return [title, "0", "", "", "", ""]
    bits, slower = zip(*map(ratios, names), strict=True)
    longest, slowest = np.argmax(bits), np.argmax(slower)
    extremes = (
        f"{bits[longest]:+z.2%} ({names[longest]})",
        f"{slower[slowest] - 1:+z.0%} ({names[slowest]})",
    )
    means = f"{np.mean(bits):+z.2%}", f"{geometric_mean(slower) - 1:+z.0%}"
    return [title, f"{len(names)} of {len(sized)}", *means, *extremes]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=CASES, choices=CASES, metavar="CASE")
    parser.add_argument("--skip", nargs="+", default=[], metavar="NETWORK")
    parser.add_argument("--nodes", type=int, nargs="*", default=[120, 1000, 10_000])
    parser.add_argument("--large", type=int, default=131_072, help="nodes; 0 for none")
    parser.add_argument("--seeds", type=int, default=3, help="thrice that on small networks")
    flags = parser.parse_args()
    given = networks(flags)
    header = ["switched off", "networks", "bits", "time", "most bits", "most time"]
    print(markdown(header, [row(it, CASES[it], given, flags.seeds) for it in flags.only]))


if __name__ == "__main__":
    main()
