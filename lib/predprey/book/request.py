"""A request to rerun one chapter: the values, the figures and the folder, read and checked."""

import json
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from predprey.arguments import read_start, whole_number
from predprey.book.defaults import Values, build, steps
from predprey.book.outline import Outline, figure_name, outline
from predprey.book.values import FORMAT, Pairs, canonical_name, is_unset, read_value, unquote
from predprey.errors import InputError, require_known, warn

CONTROLS = ("out", "only", "formats")
RECORDS = ("chapter", "format", "versions", "cannot_repeat")  # a saved parameter file has these too
FORMATS = ("png", "pdf", "svg")
WHOLE = {"paths": (2, 10**7), "seed": (0, 2**63)}
SIGNS = {
    "horizon": "(positive)",
    "dt": "(positive)",
    "x0": "(not negative)",
    "y0": "(not negative)",
}
MAX_HORIZON = 1e6
MAX_SETTING = 1e100  # far from overflow, even when squared


def _checked_setting(name: str, value: Any, meaning: str) -> Any:
    """Check a value that no model checks. Its meaning may end in the sign that it must have."""
    if name in WHOLE:
        return whole_number(name, value, *WHOLE[name])
    sign = SIGNS.get(name, meaning)
    highest = MAX_HORIZON if name == "horizon" else MAX_SETTING
    lowest = -highest
    wanted = ""
    if sign.endswith("(positive)"):
        lowest = 1e-300
        wanted = " above 0"
    elif sign.endswith("(not negative)"):
        lowest = 0
        wanted = " that is not negative"
    if not isinstance(value, int | float) or not lowest <= value <= highest:
        raise InputError(
            f"{name} = {value!r} is not allowed. Give a number{wanted}, and at most {highest:g}."
        )
    return value


@dataclass
class Request:
    chapter: Outline
    overrides: Values = field(default_factory=dict)
    only: list[str] = field(default_factory=list)
    formats: list[str] = field(default_factory=list)
    out: Path = Path("output")

    @classmethod
    def read(cls, chapter: str | Outline, *sources: Iterable[tuple[str, Any]]) -> "Request":
        """Later sources win over earlier ones. Within a source, a name may have only one value."""
        request = cls(outline(chapter) if isinstance(chapter, str) else chapter)
        for source in sources:
            seen: Values = {}
            for name, value in request._expand(source):
                if seen.setdefault(name, value) is not value and seen[name] != value:
                    raise InputError(
                        f"{name} is given twice, as {seen[name]!r} and {value!r}. Keep one."
                    )
                request._take(name, value)
        # A running notebook has not met its figures yet, and checks as it goes.
        if request.chapter.figures:
            request.check_model()
            request.check_output()
        return request

    def _expand(self, source: Iterable[tuple[str, Any]]) -> Pairs:
        """The values that are set, under the chapter's own names."""
        pairs: Pairs = []
        names = self.chapter.names
        start = ["start"] if "x0" in names and "start" not in names else []
        for typed, value in source:
            name = typed.strip().lower()
            if name == "versions" or name == "seed" and is_unset(value):
                continue
            if name not in RECORDS:
                name = canonical_name(typed, [*names, *start, *CONTROLS])
            if is_unset(value):
                continue
            if name not in start:
                pairs.append((name, value))
            elif isinstance(pair := read_value(name, value, True), list) and len(pair) == 2:
                pairs += zip(("x0", "y0"), pair, strict=True)
            else:
                raise InputError(f"start = {pair!r} is not a pair. Give [prey, predator].")
        return pairs

    def _take(self, name: str, value: Any) -> None:
        chapter = self.chapter
        if name in RECORDS + CONTROLS:
            return self._take_control(name, value)
        meaning = chapter.names[name]
        if meaning.endswith("(text)"):
            value = unquote(value) if isinstance(value, str) else value
        else:
            of_model = name in chapter.model_names
            value = read_value(name, value, of_model and "generator" in chapter.names)
            # A model that is declared in the notebook can check its values only there.
            if not of_model or not chapter.model and isinstance(value, int | float):
                value = _checked_setting(name, value, meaning)
        self.overrides[name] = value

    def _take_control(self, name: str, value: Any) -> None:
        if isinstance(value, list | tuple | dict):
            is_flat = all(isinstance(item, str | int) for item in value)
            if name not in ("only", "formats", "cannot_repeat") or not is_flat:
                raise InputError(f"{name} cannot be nested. Give plain values.")
            value = " ".join(map(str, value))
        words = re.findall(r"\w+", str(value).lower())
        if name == "chapter" and words != [self.chapter.name]:
            raise InputError(
                f"These parameters are for the chapter {value!r}, not {self.chapter.name}. "
                "Run that one."
            )
        if name == "format" and words[:1] != [str(FORMAT)]:
            raise InputError(
                f"format = {value!r} is unknown: this version reads parameter files of format "
                f"{FORMAT}. For figure types, use formats."
            )
        if name == "cannot_repeat":
            warn(
                f"These parameters may not repeat {', '.join(words)}, which came from another run "
                "or from a cell that differs from the book's.",
                UserWarning,
            )
        elif name == "out":
            self.out = Path(str(value)).expanduser()
        elif name == "only":
            self.only = list(map(figure_name, words))
        elif name == "formats":
            require_known("format", words, FORMATS)
            self.formats = [kind for kind in FORMATS[1:] if kind in words]

    def check_model(self) -> None:
        """Refuse values that suit no step of the first figure that has the whole model.

        A clash with a later figure's own values only skips that figure.
        """
        chapter = self.chapter
        if not (chapter.model and self.overrides):
            return
        needed = chapter.model.symbols().keys() - chapter.model.defaults
        needed |= chapter.names.keys() & {"generator"}
        candidates = (chapter.figures[key].values for key in [*self.figures, *chapter.figures])
        own = next((values for values in candidates if needed <= values.keys()), None)
        if own is None:
            return
        refusals = []
        for step in steps(chapter.model, own):
            values = own | step | self.overrides
            start = [self.overrides.get(name, 1) for name in ("x0", "y0")]
            try:
                read_start(build(chapter.model, values), start)
                return
            except InputError as error:
                refusals.append(error)
        raise refusals[0]

    def check_output(self) -> None:
        require_known(f"figure of {self.chapter.name}", self.only, self.chapter.figures)
        self.check_folder()

    def check_folder(self) -> None:
        out = self.out.resolve()
        if self.changed and out.name == "figures" and (out.parent / "_toc.yml").exists():
            raise InputError(
                f"{self.out} holds the published figures, and this run changes them. "
                "Choose another folder."
            )

    @property
    def folder(self) -> Path:
        return self.out / self.chapter.name

    @property
    def figures(self) -> list[str]:
        return [name for name in self.chapter.figures if name in self.only or not self.only]

    def changes(self, figure: str) -> Values:
        """The overrides that reach a figure: those of its values that it does not sweep."""
        own = self.chapter.figures[figure].values
        return {
            name: value
            for name, value in self.overrides.items()
            if not isinstance(own.get(name, ()), tuple)
        }

    @property
    def changed(self) -> bool:
        return any(
            self.chapter.figures[figure].values[name] != value
            for figure in self.figures
            for name, value in self.changes(figure).items()
        )

    @property
    def checks_claims(self) -> bool:
        return not (self.changed or self.only)

    def outdated_files(self) -> list[str]:
        """An earlier run's files that this one replaces, even where it skips the figure."""
        return [f"{name}.{kind}" for name in self.figures for kind in (*FORMATS, "csv")]

    def parameters(self) -> Values:
        """What a notebook needs in order to repeat this request."""
        seeds = {sketch.values.get("seed") for sketch in self.chapter.figures.values()} - {None}
        seed = seeds.pop() if len(seeds) == 1 and "seed" in self.chapter.meanings else None
        controls = {"only": self.only, "formats": self.formats}
        return (
            {"seed": seed if isinstance(seed, int) else None}
            | self.overrides
            | {name: value for name, value in controls.items() if value}
        )

    def parameter_file(self, beside: Iterable[str], repeatable: Collection[str]) -> bytes:
        """parameters.json. It owns up to each figure among the files `beside` it that it misses."""
        content = {"format": FORMAT, "chapter": self.chapter.name} | self.parameters()
        figures = {name.removesuffix(".csv") for name in beside if name.endswith(".csv")}
        if others := sorted(figures.difference(repeatable)):
            content["cannot_repeat"] = others
        content["versions"] = _versions()
        return (json.dumps(content, indent=2) + "\n").encode()


@cache
def _versions() -> dict[str, str]:
    packages = ("predprey", "numpy", "scipy", "sympy", "numba", "matplotlib")
    return {"python": python_version()} | {name: version(name) for name in packages}
