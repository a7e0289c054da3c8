"""How long a new process takes, in this tree and in an earlier commit, timed alternately.

Usage, in a Git clone: python benchmarks/startup.py COMMIT [ROUNDS]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from predprey.book.notebooks import chapters

ROOT = Path(__file__).parents[1]
FIRST_PATH = [
    "-c",
    "import predprey as pp; "
    "pp.simulate(pp.LotkaVolterra(a1=1, s=.1, b=1, c=.5, f=.5, D1=.01, D2=.01), (1, 1), [10], paths=1)",
]
FIGURE = ["-m", "predprey", "figures", "gompertz", "--only", "5", "--set", "sigma1=0.8"]
TASKS = {"First path, empty cache": FIRST_PATH, "First path, warm cache": FIRST_PATH, "One changed figure": FIGURE}
BOOK = "The chapters that both have, redrawn and checked"


def seconds(tree: Path, arguments: list[str], folder: str) -> float:
    """The wall time. The kernel cache and any output go to `folder`."""
    environment = os.environ | {"PYTHONPATH": str(tree / "lib"), "PREDPREY_CACHE": folder}
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


def main(scratch: Path, commit: str, rounds: int = 5) -> None:
    earlier = scratch / "earlier"
    subprocess.run(["git", "archive", "--prefix=earlier/", "-o", scratch / "tree.tar", commit], cwd=ROOT, check=True)
    subprocess.run(["tar", "-xf", "tree.tar"], cwd=scratch, check=True)
    trees = [earlier, ROOT]
    subprocess.run([sys.executable, "-m", "compileall", "-q", *(tree / "lib" for tree in trees)], check=True)
    book = ["-m", "predprey", "figures", *(name for name in chapters() if (earlier / f"book/{name}.ipynb").exists())]
    warm = {tree: tempfile.mkdtemp(dir=scratch) for tree in trees}
    for tree in trees:
        seconds(tree, book, warm[tree])

    took = defaultdict(list)
    for _ in range(rounds):
        empty = {tree: tempfile.mkdtemp(dir=scratch) for tree in trees}
        for task, arguments in (TASKS | {BOOK: book}).items():
            for tree in trees:
                took[task, tree].append(seconds(tree, arguments, (warm if task == BOOK else empty)[tree]))
        trees.reverse()
    print(f"| Seconds, median of {rounds} | {commit} | Now | Ratio |\n|---|---|---|---|")
    for task in [*TASKS, BOOK]:
        old, new = (np.median(took[task, tree]) for tree in (earlier, ROOT))
        print(f"| {task} | {old:.2f} | {new:.2f} | {new / old:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1], *map(int, sys.argv[2:]))
