"""Time `hmap.read` against pandas on edge lists, and against graph-tool on a .gt file.

    python benchmarks/reading.py [--edges N] [--repeats R] [--graph-tool PYTHON] [CASE ...]

The rivals are `pandas.read_csv` and `graph_tool.load_graph`. A fresh process reads the file twice:
"cold" is the first read with all imports, and "warm" the second. Each is the best of a few
processes. Every case also runs on a quarter of the edges, to show how time and memory grow.
A rival that is not installed is left out. The case "far-ids", whose ids of 11 digits must
be hashed to number the nodes, runs only when named. The case "names" has a tenth of the edges,
and pandas also numbers its nodes with `factorize`.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from hmap_formats._documents import gt as gt_writer
from hmap_formats._documents.document import Document, Property

# The name of the file, the highest id as a multiple of the edges, and whether there are weights.
CASES = {
    "edges": ("edges.txt", 0.1, False),
    "weighted": ("weighted.csv", 0.1, True),
    "far-ids": ("far.txt", 10_000, False),
    "names": ("names.csv", 1, False),
    "gt": ("edges.gt", 0.1, True),
}
OURS = "import hmap_plugins as hmap", "hmap.read(path)"
PANDAS = (
    "import pandas",
    "pandas.read_csv(path, sep=',' if path.endswith('csv') else ' ', header=None)",
)
FACTORIZE = (
    "import pandas",
    "table = pandas.read_csv(path); pandas.factorize(pandas.concat([table.source, table.target]))",
)
GRAPH_TOOL = "import graph_tool", "graph_tool.load_graph(path)"
RIVALS = {"gt": GRAPH_TOOL, "names": FACTORIZE}
# getrusage would count the parent's memory too.
MEASURE = """
import re, sys, time
path, start = sys.argv[1], time.perf_counter()
{0}
{1}
middle = time.perf_counter()
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024
{1}
print(middle - start, time.perf_counter() - middle, peak)
"""


def write_case(path, edges, spread, weighted):
    rng, size = np.random.default_rng(0), edges // 10
    ends = rng.integers(size, size=(2, edges), dtype=np.uint32)
    weight = rng.integers(1, 100, edges)
    if path.suffix == ".gt":
        properties = [Property("edge", "weight", "float", weight.astype(float))]
        with path.open("wb") as stream:
            gt_writer.write_gt(Document(size, *ends, True, properties), stream)
        return
    ids = rng.choice(int(spread * edges), size, replace=False)
    table = np.column_stack([*ids[ends], weight][: 2 + weighted])
    named = path.stem == "names"
    cells = ["user_%x" if named else "%d"] * table.shape[1]
    row = ("," if path.suffix == ".csv" else " ").join(cells) + "\n"
    with path.open("w") as stream:
        stream.write("source,target\n" if named else "")
        for block in np.array_split(table, 100):
            stream.write(row * len(block) % tuple(block.ravel().tolist()))


def measure(python, code, path, repeats):
    """The least cold and warm seconds and peak megabytes, or None if the library is absent."""
    if subprocess.run([python, "-c", code[0]], capture_output=True).returncode:
        return None
    command = [python, "-c", MEASURE.format(*code), path]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(repeats)]
    return np.array(runs, float).min(axis=0)


def run_case(name, folder, flags):
    """Print a case's figures."""
    file, spread, weighted = CASES[name]
    path, figures = Path(folder, file), []
    most = flags.edges // 10 if name == "names" else flags.edges
    for edges in (most // 4, most):
        write_case(path, edges, spread, weighted)
        figures.append(measure(sys.executable, OURS, path, flags.repeats))
    python = flags.graph_tool if name == "gt" else sys.executable
    code = RIVALS.get(name, PANDAS)
    rival = measure(python, code, path, flags.repeats)
    ours, growth = figures[1], (figures[1] / figures[0])[1:]
    print(f"{name}: four times the edges take {growth[0]:.1f} x time, {growth[1]:.1f} x memory")
    print("  {:10} {:6.2f} s cold {:6.2f} s warm {:6.0f} MB".format("hmap", *ours))
    if rival is None:
        return
    print("  {:10} {:6.2f} s cold {:6.2f} s warm {:6.0f} MB".format(code[0].split()[1], *rival))
    ratios = ours[:2] / rival[:2]
    print(f"  {'ratio':10} {ratios[0]:6.2f}        {ratios[1]:6.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--edges", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--graph-tool", default=sys.executable, metavar="PYTHON")
    flags = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in flags.cases or ("edges", "weighted", "names", "gt"):
            run_case(name, folder, flags)


if __name__ == "__main__":
    main()
