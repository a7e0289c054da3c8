"""Each figure's published values (from `chapters/*.yml`), and a user's request to change them."""

import json
import re
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

import yaml

import predprey
from predprey.book.values import FORMAT, Pairs, canonical_name, is_unset, read_value, symbol_of, unquote
from predprey.engine.planning import log_starts, whole_number
from predprey.errors import InputError, Undefined, unknown_name
from predprey.model import Model

CHAPTERS = (
    "gompertz", "lotka_volterra", "holling_ii", "ratio_dependent", "foraging_arena",
    "comparison", "hare_lynx", "primer", "own_model", "numerics",
)  # fmt: skip
CONTROLS = ("out", "only", "formats")
RECORDS = ("chapter", "format", "versions")  # a saved parameter file has these too
FORMATS = ("png", "pdf", "svg")
WHOLE = {"paths": (2, 10**7), "seed": (0, 2**63)}
MAX_HORIZON = 1e6


@dataclass(frozen=True)
class FigureSpec:
    name: str
    title: str
    values: dict[str, Any]
    chosen: frozenset[str]  # the names whose values no paper gives
    sweep: dict[str, list[Any]]


@dataclass(frozen=True)
class ChapterSpec:
    name: str
    model: type[Model] | None
    defaults: dict[str, Any]
    figures: dict[str, FigureSpec]

    @property
    def model_names(self) -> list[str]:
        known = [*self.model.symbols(), "generator", "noise_scaling"] if self.model else []
        return [name for name in self.defaults if name in known]


@cache
def chapter_spec(name: str) -> ChapterSpec:
    if name not in CHAPTERS:
        raise unknown_name("chapter", name, CHAPTERS)
    raw = yaml.safe_load((Path(__file__).parent / "chapters" / f"{name}.yml").read_text(encoding="utf-8"))

    def values(entry: dict[str, Any]) -> dict[str, Any]:
        return {key: _read(key, value) for key, value in (entry.get("paper", {}) | entry.get("chosen", {})).items()}

    figures = {}
    for key, entry in raw["figures"].items():
        chosen = set(raw.get("chosen", {})) - set(entry.get("paper", {})) | set(entry.get("chosen", {}))
        sweep = {swept: [_read(swept, level) for level in levels] for swept, levels in entry.get("sweep", {}).items()}
        figures[key] = FigureSpec(key, entry["title"], values(raw) | values(entry), frozenset(chosen), sweep)
    return ChapterSpec(name, getattr(predprey, raw["model"]) if "model" in raw else None, values(raw), figures)


def _read(name: str, value: Any, may_be_list: bool = False) -> Any:
    if value is None or name == "noise_scaling":
        return unquote(value) if isinstance(value, str) else value
    return read_value(name, value, may_be_list)


def _checked_setting(name: str, value: Any) -> Any:
    """Check a parameter that belongs to the run and not to the model."""
    if name in WHOLE:
        return whole_number(name, value, *WHOLE[name])
    may_be_zero, highest = (
        name in ("x0", "y0", "sigma1", "sigma2", "noise"),
        (MAX_HORIZON if name == "horizon" else 1e100),
    )
    if not isinstance(value, int | float) or not 0 <= value <= highest or value == 0 and not may_be_zero:
        least = "that is not negative" if may_be_zero else "above 0"
        raise InputError(f"{name} = {value!r} is not allowed. Give a number {least}, and at most {highest:g}.")
    return value


def show(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, str):
        return value.replace("**", "^").replace("*", "·")
    return "automatic" if value is None else str(value) if isinstance(value, int) else f"{value:.6g}"


class Settings:
    """The values for one figure, as attributes. It remembers which were read, so a caption lists just those."""

    def __init__(self, chapter: ChapterSpec, figure: str, overrides: dict[str, Any] | None = None) -> None:
        self._chapter, self._figure = chapter, chapter.figures[figure]
        self.sweep = self._figure.sweep
        self.overrides = {name: value for name, value in (overrides or {}).items() if name not in self.sweep}
        self.remarks = [
            f"This figure sweeps {name}, so the value given for it is not used here."
            for name in overrides or {}
            if name in self.sweep
        ]
        self._used: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._figure.values:
            raise AttributeError(name)
        self._used.add(name)
        return self.overrides.get(name, self._figure.values[name])

    def model_with(self, **changes: Any) -> Any:
        assert self._chapter.model
        values = {name: getattr(self, name) for name in self._chapter.model_names if name not in changes}
        return self._chapter.model(**values, **changes)

    @property
    def model(self) -> Any:
        return self.model_with()

    @property
    def models(self) -> list[Any]:
        """One model for each swept value. Values that the other parameters rule out are left out, with a remark."""
        found, refusal = [], ""
        for levels in zip(*self.sweep.values(), strict=True):
            try:
                found.append(self.model_with(**dict(zip(self.sweep, levels, strict=True))))
            except InputError as error:
                refusal = str(error)
                self.remarks.append(f"A curve is left out: {error}")
        if not found:
            raise Undefined(refusal)
        return found

    @property
    def start(self) -> tuple[float, float]:
        return self.x0, self.y0

    @property
    def sampling(self) -> dict[str, Any]:
        """The `paths`, `seed` and `dt` to pass to the simulator."""
        return {"paths": self.paths, "seed": self.seed, "dt": self.dt}

    def _listed(self) -> list[str]:
        return [name for name in self._figure.values if name in self._used and name not in self.sweep]

    def differences(self) -> list[str]:
        published = self._figure.values
        return [
            f"{symbol_of(name)} = {show(self.overrides[name])} (was {show(published[name])})"
            for name in self._listed()
            if self.overrides.get(name, published[name]) != published[name]
        ]

    def description(self) -> str:
        """The values used, those that no paper gives listed apart."""
        groups: dict[str, list[str]] = {"From the paper": [], "Chosen": [], "Yours": []}
        for name in self._listed():
            value = getattr(self, name)
            source = (
                "Yours"
                if value != self._figure.values[name]
                else "Chosen"
                if name in self._figure.chosen
                else "From the paper"
            )
            groups[source].append(f"{symbol_of(name)} = {show(value)}")
        return " ".join(f"*{source}:* {', '.join(items)}." for source, items in groups.items() if items)


@dataclass
class Request:
    """A checked wish for one chapter's figures."""

    chapter: ChapterSpec
    overrides: dict[str, Any] = field(default_factory=dict)
    only: list[str] = field(default_factory=list)
    formats: list[str] = field(default_factory=list)
    out: Path = Path("output")

    @classmethod
    def read(cls, chapter: str, *sources: Pairs) -> "Request":
        """Later sources win over earlier ones. Within a source, a name may have only one value."""
        request = cls(chapter_spec(chapter))
        for source in sources:
            seen: dict[str, Any] = {}
            for name, value in request._expand(source):
                if seen.setdefault(name, value) is not value and seen[name] != value:
                    raise InputError(f"{name} is given twice, as {seen[name]!r} and {value!r}. Keep one.")
                request._take(name, value)
        request._check()
        return request

    def _expand(self, source: Pairs) -> Pairs:
        pairs: Pairs = []
        start = ["start"] if "x0" in self.chapter.defaults else []
        for typed, value in source:
            recorded = typed.strip().lower() in RECORDS
            name = (
                typed.strip().lower()
                if recorded
                else canonical_name(typed, [*self.chapter.defaults, *start, *CONTROLS])
            )
            if is_unset(value) or name == "versions":
                continue
            if name != "start":
                pairs.append((name, value))
            elif isinstance(pair := read_value(name, value, True), list) and len(pair) == 2:
                pairs += zip(("x0", "y0"), pair, strict=True)
            else:
                raise InputError(f"start = {pair!r} is not a pair. Give [prey, predator].")
        return pairs

    def _take(self, name: str, value: Any) -> None:
        if name in RECORDS + CONTROLS and isinstance(value, list | tuple | dict):
            if name not in ("only", "formats") or not all(isinstance(item, str | int) for item in value):
                raise InputError(f"{name} cannot be nested. Give plain values.")
            value = " ".join(map(str, value))
        words = re.findall(r"\w+", str(value).lower()) if name in RECORDS + CONTROLS else []
        if name == "chapter":
            if words != [self.chapter.name]:
                raise InputError(
                    f"These parameters are for the chapter {value!r}, not {self.chapter.name}. Run that one."
                )
        elif name == "format":
            if words[:1] != [str(FORMAT)]:
                raise InputError(
                    f"format = {value!r} is unknown: this version reads parameter files of format {FORMAT}. For figure"
                    " types, use formats."
                )
        elif name == "out":
            self.out = Path(str(value)).expanduser()
        elif name == "only":
            self.only = [figure_name(word) for word in words]
            for figure in set(self.only) - set(self.chapter.figures):
                raise unknown_name(f"figure of {self.chapter.name}", figure, self.chapter.figures)
        elif name == "formats":
            for kind in set(words) - set(FORMATS):
                raise unknown_name("format", kind, FORMATS)
            self.formats = [kind for kind in FORMATS[1:] if kind in words]
        else:
            of_model = name in self.chapter.model_names
            read = _read(name, value, of_model and "generator" in self.chapter.defaults)
            self.overrides[name] = read if of_model else _checked_setting(name, read)

    def _check(self) -> None:
        """Build the first figure's model. A clash with a later figure's own values only skips that figure."""
        if self.chapter.model:
            values = self.chapter.figures[self.figures[0]].values | self.overrides
            model = self.chapter.model(**{name: values[name] for name in self.chapter.model_names})
            log_starts(model, (values["x0"], values["y0"]), 1)
        is_published = self.out.resolve().name == "figures" and (self.out.resolve().parent / "_toc.yml").exists()
        if self.changed and is_published:
            raise InputError(
                f"{self.out} holds the published figures, and this run changes them. Choose another folder."
            )

    @property
    def figures(self) -> list[str]:
        return [name for name in self.chapter.figures if name in self.only or not self.only]

    @property
    def changed(self) -> bool:
        figures = [self.chapter.figures[name] for name in self.figures]
        return any(figure.values[name] != value for figure in figures for name, value in self.overrides.items())

    @property
    def checks_claims(self) -> bool:
        return not (self.changed or self.only)

    def outdated_files(self) -> list[str]:
        """An earlier run's files that this one replaces, even where it skips the figure."""
        return [f"{name}.{kind}" for name in self.figures for kind in (*FORMATS, "csv")]

    def parameters(self) -> dict[str, Any]:
        """What a notebook needs in order to repeat this request."""
        controls = {name: value for name, value in (("only", self.only), ("formats", self.formats)) if value}
        return {"seed": self.chapter.defaults["seed"]} | self.overrides | controls

    def parameter_file(self) -> bytes:
        packages = ("predprey", "numpy", "scipy", "sympy", "numba", "matplotlib")
        versions = {"python": python_version()} | {name: version(name) for name in packages}
        content = {"format": FORMAT, "chapter": self.chapter.name} | self.parameters() | {"versions": versions}
        return (json.dumps(content, indent=2) + "\n").encode()


def figure_name(word: str) -> str:
    """fig05 for 5, 05 or fig5."""
    number = re.fullmatch(r"(?:fig)?0*([0-9]{1,3})", word)
    return f"fig{int(number[1]):02d}" if number else word


def published(chapter: str, figure: str = "fig01") -> Settings:
    """The published values of one figure: `published("gompertz", "fig05").model`."""
    spec = chapter_spec(chapter)
    if figure not in spec.figures:
        raise unknown_name("figure", figure, spec.figures)
    return Settings(spec, figure)
