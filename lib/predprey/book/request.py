"""A user's wish to rerun one chapter: the values, the figures and the folder, read and checked."""

import json
import re
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from predprey.arguments import read_start, whole_number
from predprey.book.outline import Computed, Outline, figure_name, outline
from predprey.book.values import FORMAT, Pairs, canonical_name, is_unset, read_value, unquote
from predprey.errors import InputError, unknown_name
from predprey.model import Model

CONTROLS = ("out", "only", "formats")
RECORDS = ("chapter", "format", "versions")  # a saved parameter file has these too
FORMATS = ("png", "pdf", "svg")
WHOLE = {"paths": (2, 10**7), "seed": (0, 2**63)}
SIGNS = {
    "horizon": "(positive)",
    "dt": "(positive)",
    "x0": "(not negative)",
    "y0": "(not negative)",
}
MAX_HORIZON = 1e6


def _checked_setting(name: str, value: Any, meaning: str) -> Any:
    """Check a value that is not the model's. Its meaning may end in the sign that it must have."""
    if name in WHOLE:
        return whole_number(name, value, *WHOLE[name])
    sign, highest = SIGNS.get(name, meaning), MAX_HORIZON if name == "horizon" else 1e100
    lowest, wanted = -highest, ""
    if sign.endswith("(positive)"):
        lowest, wanted = 1e-300, " above 0"
    elif sign.endswith("(not negative)"):
        lowest, wanted = 0, " that is not negative"
    if not isinstance(value, int | float) or not lowest <= value <= highest:
        raise InputError(
            f"{name} = {value!r} is not allowed. Give a number{wanted}, and at most {highest:g}."
        )
    return value


@dataclass
class Request:
    chapter: Outline
    overrides: dict[str, Any] = field(default_factory=dict)
    only: list[str] = field(default_factory=list)
    formats: list[str] = field(default_factory=list)
    out: Path = Path("output")

    @classmethod
    def read(cls, chapter: str | Outline, *sources: Pairs) -> "Request":
        """Later sources win over earlier ones. Within a source, a name may have only one value."""
        request = cls(outline(chapter) if isinstance(chapter, str) else chapter)
        for source in sources:
            seen: dict[str, Any] = {}
            for name, value in request._expand(source):
                if seen.setdefault(name, value) is not value and seen[name] != value:
                    raise InputError(
                        f"{name} is given twice, as {seen[name]!r} and {value!r}. Keep one."
                    )
                request._take(name, value)
        if (
            request.chapter.figures
        ):  # a running notebook has not met its figures yet, and checks as it goes
            request.check_model()
            request.check_output()
        return request

    def _expand(self, source: Pairs) -> Pairs:
        pairs: Pairs = []
        start = ["start"] if "x0" in self.chapter.names else []
        for typed, value in source:
            plain = typed.strip().lower()
            if plain == "versions" or plain == "seed" and is_unset(value):
                continue
            name = (
                plain
                if plain in RECORDS
                else canonical_name(typed, [*self.chapter.names, *start, *CONTROLS])
            )
            if is_unset(value):
                continue
            if name not in start or name in self.chapter.names:
                pairs.append((name, value))
            elif isinstance(pair := read_value(name, value, True), list) and len(pair) == 2:
                pairs += zip(("x0", "y0"), pair, strict=True)
            else:
                raise InputError(f"start = {pair!r} is not a pair. Give [prey, predator].")
        return pairs

    def _take(self, name: str, value: Any) -> None:
        if name in RECORDS + CONTROLS:
            self._take_control(name, value)
        elif (meaning := self.chapter.names[name]).endswith("(text)"):
            self.overrides[name] = unquote(value) if isinstance(value, str) else value
        elif name in self.chapter.model_names:
            self.overrides[name] = read_value(name, value, "generator" in self.chapter.names)
        else:
            self.overrides[name] = _checked_setting(name, read_value(name, value, False), meaning)

    def _take_control(self, name: str, value: Any) -> None:
        if isinstance(value, list | tuple | dict):
            if name not in ("only", "formats") or not all(
                isinstance(item, str | int) for item in value
            ):
                raise InputError(f"{name} cannot be nested. Give plain values.")
            value = " ".join(map(str, value))
        words = re.findall(r"\w+", str(value).lower())
        if name == "chapter" and words != [self.chapter.name]:
            raise InputError(
                f"These parameters are for the chapter {value!r}, not {self.chapter.name}. Run that one."
            )
        if name == "format" and words[:1] != [str(FORMAT)]:
            raise InputError(
                f"format = {value!r} is unknown: this version reads parameter files of format {FORMAT}. For figure"
                " types, use formats."
            )
        if name == "out":
            self.out = Path(str(value)).expanduser()
        elif name == "only":
            self.only = [figure_name(word) for word in words]
        elif name == "formats":
            for kind in set(words) - set(FORMATS):
                raise unknown_name("format", kind, FORMATS)
            self.formats = [kind for kind in FORMATS[1:] if kind in words]

    def check_model(self) -> bool:
        """Build the model of the first figure that has one, and tell whether one had.

        A clash with a later figure's own values only skips that figure.
        """
        model = self.chapter.model
        if not model:
            return True
        needed = set(model.symbols()) - set(model.defaults)
        for key in [*self.figures, *(self.chapter.figures if self.figures else [])]:
            own = self.chapter.figures[key].values
            switches_alike = ("generator" in own) == ("generator" in self.chapter.names)
            if (
                needed <= own.keys()
                and switches_alike
                and not any(isinstance(v, Computed) for v in own.values())
            ):
                refusals = [
                    self._refusal(model, own | step | self.overrides)
                    for step in self.chapter.steps(own)
                ]
                if all(refusals):
                    raise InputError(refusals[0])
                return True
        return False

    def _refusal(self, model: type[Model], values: dict[str, Any]) -> str:
        start = [
            1 if isinstance(values.get(name, ()), tuple) else values[name] for name in ("x0", "y0")
        ]
        try:
            read_start(
                model(
                    **{name: values[name] for name in self.chapter.model_names if name in values}
                ),
                start,
            )
        except InputError as error:
            return str(error)
        return ""

    def check_output(self) -> None:
        for figure in set(self.only) - set(self.chapter.figures):
            raise unknown_name(f"figure of {self.chapter.name}", figure, self.chapter.figures)
        is_published = (
            self.out.resolve().name == "figures"
            and (self.out.resolve().parent / "_toc.yml").exists()
        )
        if self.changed and is_published:
            raise InputError(
                f"{self.out} holds the published figures, and this run changes them. Choose another folder."
            )

    @property
    def figures(self) -> list[str]:
        return [name for name in self.chapter.figures if name in self.only or not self.only]

    def changes(self, figure: str) -> dict[str, Any]:
        """The overrides that reach a figure: those of its arguments, but not of one that it sweeps."""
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

    def parameters(self) -> dict[str, Any]:
        """What a notebook needs in order to repeat this request."""
        seeds = {
            sketch.values["seed"]
            for sketch in self.chapter.figures.values()
            if "seed" in sketch.values
        }
        shared = (
            len(seeds) == 1
            and "seed" in self.chapter.meanings
            and isinstance(seed := seeds.pop(), int)
        )
        controls = {
            name: value for name, value in (("only", self.only), ("formats", self.formats)) if value
        }
        return {"seed": seed if shared else None} | self.overrides | controls

    def parameter_file(self) -> bytes:
        packages = ("predprey", "numpy", "scipy", "sympy", "numba", "matplotlib")
        versions = {"python": python_version()} | {name: version(name) for name in packages}
        content = (
            {"format": FORMAT, "chapter": self.chapter.name}
            | self.parameters()
            | {"versions": versions}
        )
        return (json.dumps(content, indent=2) + "\n").encode()
