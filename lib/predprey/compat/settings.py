"""The values of the first release's figures, from `chapters/*.yml`. Its notebooks lack them."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

import predprey
from predprey.book.defaults import Values, names_of
from predprey.book.outline import Outline, Sketch, figure_name  # noqa: F401
from predprey.book.request import CONTROLS, FORMATS, Request  # noqa: F401
from predprey.book.values import as_text as show  # noqa: F401
from predprey.book.values import read_value
from predprey.errors import InputError, Undefined, require_known
from predprey.model import Model

CHAPTERS = (
    "gompertz", "lotka_volterra", "holling_ii", "ratio_dependent", "foraging_arena",
    "comparison", "hare_lynx", "primer", "own_model", "numerics",
)  # fmt: skip


@dataclass(frozen=True)
class FigureSpec:
    name: str
    title: str
    values: Values
    chosen: frozenset[str]  # the names whose values no paper gives
    sweep: dict[str, list]

    @property
    def with_sweep(self) -> Values:
        return self.values | {name: tuple(levels) for name, levels in self.sweep.items()}


@dataclass(frozen=True)
class ChapterSpec:
    name: str
    model: type[Model] | None
    defaults: Values
    figures: dict[str, FigureSpec]

    @property
    def model_names(self) -> list[str]:
        return [name for name in self.defaults if name in names_of(self.model)]

    def outline(self) -> Outline:
        kinds = {"noise_scaling": "(text)"} | dict.fromkeys(
            ("sigma1", "sigma2", "noise"), "(not negative)"
        )
        figures = {name: Sketch(spec.title, spec.with_sweep) for name, spec in self.figures.items()}
        return Outline(
            self.name,
            self.model,
            {name: kinds.get(name, "(positive)") for name in self.defaults},
            figures,
        )


@cache
def chapter_spec(name: str) -> ChapterSpec:
    require_known("chapter", [name], CHAPTERS)
    raw = yaml.safe_load(Path(__file__).parent.joinpath(f"chapters/{name}.yml").read_bytes())

    def values(entry: dict) -> Values:
        return {
            key: _read(key, value)
            for key, value in (entry.get("paper", {}) | entry.get("chosen", {})).items()
        }

    figures = {}
    for key, entry in raw["figures"].items():
        chosen = set(raw.get("chosen", {})) - set(entry.get("paper", {})) | set(
            entry.get("chosen", {})
        )
        sweep = {
            swept: [_read(swept, level) for level in levels]
            for swept, levels in entry.get("sweep", {}).items()
        }
        figures[key] = FigureSpec(
            key, entry["title"], values(raw) | values(entry), frozenset(chosen), sweep
        )
    return ChapterSpec(
        name, getattr(predprey, raw["model"]) if "model" in raw else None, values(raw), figures
    )


def _read(name: str, value: Any) -> Any:
    return value if value is None or name == "noise_scaling" else read_value(name, value, False)


class Settings:
    """The values for one figure, as attributes. A caption lists just those that were read."""

    def __init__(
        self,
        chapter: ChapterSpec,
        figure: str | FigureSpec,
        overrides: Values | None = None,
    ) -> None:
        self._chapter = chapter
        self._figure = chapter.figures[figure] if isinstance(figure, str) else figure
        self.sweep = self._figure.sweep
        self.overrides = {
            name: value for name, value in (overrides or {}).items() if name not in self.sweep
        }
        self.remarks: list[str] = []
        self._used: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._figure.values:
            raise AttributeError(name)
        self._used.add(name)
        return self.overrides.get(name, self._figure.values[name])

    def model_with(self, **changes: Any) -> Any:
        assert self._chapter.model
        values = {
            name: getattr(self, name) for name in self._chapter.model_names if name not in changes
        }
        return self._chapter.model(**values, **changes)

    @property
    def model(self) -> Any:
        return self.model_with()

    @property
    def models(self) -> list:
        """One model for each swept value. One that the other values rule out leaves a remark."""
        found = []
        refusal = ""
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
    def sampling(self) -> Values:
        """The `paths`, `seed` and `dt` to pass to the simulator."""
        return {"paths": self.paths, "seed": self.seed, "dt": self.dt}

    def used(self) -> Values:
        names = [
            name for name in self._figure.values if name in self._used and name not in self.sweep
        ]
        return {name: getattr(self, name) for name in names}


def published(chapter: str, figure: str = "fig01") -> Settings:
    """The published values of one figure: `published("gompertz", "fig05").model`."""
    spec = chapter_spec(chapter)
    require_known("figure", [figure], spec.figures)
    return Settings(spec, figure)
