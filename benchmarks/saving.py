"""Time saving and loading a whole result against the search that found it.

    python benchmarks/saving.py [--edges N] [SUFFIX ...]

The network is generated with mean degree 20. The first save also works out the links' flow.
"""

import argparse
import tempfile
import time
from functools import partial
from pathlib import Path

import hmap_plugins as hmap


def timed(action):
    start = time.perf_counter()
    return action(), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suffixes", nargs="*", metavar="SUFFIX", default=[".hmap", ".json"])
    parser.add_argument("--edges", type=int, default=10_000_000)
    flags = parser.parse_args()
    hmap.partition(hmap.generate(3000, seed=1)[0])
    network, _ = hmap.generate(flags.edges // 10, seed=1)
    h, search = timed(partial(hmap.partition, network, seed=1, threads=1))
    print(f"search  {search:6.1f} s, {h.codelength:.4f} bits")
    with tempfile.TemporaryDirectory() as folder:
        for suffix in flags.suffixes:
            path = Path(folder, f"map{suffix}")
            save, load = timed(partial(h.write, path))[1], timed(partial(hmap.load, path))[1]
            print(
                f"{suffix:7} {path.stat().st_size / 1e6:6.0f} MB, saved in {save:.1f} s "
                f"({save / search:.2f} of the search), loaded in {load:.1f} s ({load / search:.2f})"
            )


if __name__ == "__main__":
    main()
