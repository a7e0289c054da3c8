"""Plant one error at a time in `models/` and `printed/`, and count how many the tests and the claims notice.

Usage: python benchmarks/mutants.py [COUNT [SEED]]. It needs fork, so Linux or macOS.
"""

import ast
import json
import os
import random
import re
import shutil
import signal
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
LIBRARY = ROOT / "lib" / "predprey"
TIME_LIMIT = 120  # seconds; a mutant that runs this long would be noticed in CI
OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
OPERATORS |= {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE, ast.USub: ast.UAdd}
EXTREMES = {"min": "max", "Min": "Max", "minimum": "maximum", "sin": "cos", "sinh": "cosh"}
EXTREMES |= {second: first for first, second in EXTREMES.items()}


class Mutant(NamedTuple):
    file: str  # within the library
    line: int
    before: str
    after: str
    source: str


def formulas(node: ast.AST) -> Iterator[ast.AST]:
    """Every node outside messages and type annotations."""
    yield node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            is_code = isinstance(child, ast.AST) and not isinstance(child, ast.Raise | ast.JoinedStr)
            if is_code and field not in ("annotation", "returns", "decorator_list"):
                yield from formulas(child)


def slips(node: ast.AST, names: set[str]) -> Iterator[tuple[str, object]]:
    """Fields of a node, each with a wrong value: the slips that one makes in copying a formula."""
    if isinstance(node, ast.BinOp | ast.UnaryOp) and type(node.op) in OPERATORS:
        yield "op", OPERATORS[type(node.op)]()
    if isinstance(node, ast.Compare) and type(node.ops[0]) in OPERATORS:
        yield "ops", [OPERATORS[type(node.ops[0])](), *node.ops[1:]]
    if isinstance(node, ast.Constant) and type(node.value) is int:
        yield "value", node.value + 1
    if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
        field = "id" if isinstance(node, ast.Name) else "attr"
        name = getattr(node, field)
        other = EXTREMES.get(name) or name.translate(str.maketrans("12", "21"))
        if name in EXTREMES or (other != name and other in names):
            yield field, other


def mutants(file: Path) -> Iterator[Mutant]:
    text = file.read_text(encoding="utf-8")
    tree = ast.parse(text)
    names = set(re.findall(r"\w+", text))
    for node in formulas(tree):
        for field, wrong in slips(node, names):
            right, before = getattr(node, field), ast.unparse(node)
            setattr(node, field, wrong)
            yield Mutant(str(file.relative_to(LIBRARY)), node.lineno, before, ast.unparse(node), ast.unparse(tree))
            setattr(node, field, right)


def fails_a_test(chapter: str) -> bool:
    import pytest

    files = [ROOT / "tests" / f"test_{name}.py" for name in (chapter, "bounds")]
    return pytest.main(["-xq", "-p", "no:cacheprovider", *(str(file) for file in files if file.exists())]) != 0


def changes_a_verdict(chapter: str) -> bool:
    """Run the chapter's cells, but not its solutions. A claim that fails raises an error, or changes its verdict."""
    namespace = {"__name__": "__main__"}
    try:
        for cell in json.loads((ROOT / "book" / f"{chapter}.ipynb").read_bytes())["cells"]:
            if cell["cell_type"] == "code" and not {"solution", "starter"} & set(cell["metadata"].get("tags", ())):
                exec("".join(cell["source"]), namespace)
    except Exception:
        return True
    fresh, stored = (folder / chapter / "claims.json" for folder in (Path("output"), ROOT / "figures"))
    return verdicts(fresh) != verdicts(stored)


def verdicts(file: Path) -> dict[str, str]:
    return {claim["id"]: claim["verdict"] for claim in json.loads(file.read_bytes())}


def in_child(check: Callable[[str], bool], mutant: Mutant) -> bool:
    """Whether a check notices the mutant, in a process and a copy of the library of its own."""
    with tempfile.TemporaryDirectory() as folder:
        copy = shutil.copytree(LIBRARY, Path(folder, "lib", "predprey"))
        (copy / mutant.file).write_text(mutant.source, encoding="utf-8")
        for name in ("book", "_toc.yml", "_config.yml"):
            Path(folder, name).symlink_to(ROOT / name)
        child = os.fork()
        if not child:
            noticed = True
            try:
                signal.alarm(TIME_LIMIT)
                os.chdir(folder)
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                sys.path.insert(0, str(copy.parent))
                noticed = check(Path(mutant.file).stem)
            finally:
                os._exit(noticed)
        return os.waitpid(child, 0)[1] != 0


def outcome(mutant: Mutant) -> str:
    if in_child(fails_a_test, mutant):
        return "a test"
    return "a claim" if in_child(changes_a_verdict, mutant) else "nothing"


def main(count: int = 120, seed: int = 0) -> None:
    os.environ |= {"MPLBACKEND": "agg", "OPENBLAS_NUM_THREADS": "1"}
    for module in ("sympy", "scipy.stats", "scipy.integrate", "numba", "matplotlib.pyplot"):
        __import__(module)  # once, for all the children
    files = [file for folder in ("models", "printed") for file in sorted((LIBRARY / folder).glob("[a-z]*.py"))]
    possible = [mutant for file in files for mutant in mutants(file)]
    sample = random.Random(seed).sample(possible, count)
    unchanged = {file.stem: Mutant(str(file.relative_to(LIBRARY)), 0, "", "", file.read_text()) for file in files}
    with get_context("fork").Pool() as pool:
        # The negative control: if the library as it stands were noticed, every mutant would be.
        if set(pool.map(outcome, unchanged.values(), 1)) != {"nothing"}:
            sys.exit("A test or a claim fails with no error planted. Mend that first.")
        tally: Counter[str] = Counter()
        for mutant, noticed_by in zip(sample, pool.imap(outcome, sample), strict=True):
            tally[noticed_by] += 1
            if noticed_by == "nothing":
                print(f"Missed at {mutant.file}:{mutant.line}: {mutant.before} → {mutant.after}", flush=True)
    print(f"Of {count} mutants, drawn from {len(possible)}:")
    for noticed_by, number in tally.most_common():
        print(f"{number:5} noticed by {noticed_by}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
