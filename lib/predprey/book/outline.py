"""A chapter's parameters and figures. Publishing records them in book/outlines/."""

import json
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import predprey
from predprey.book import notebooks
from predprey.book.defaults import Values, names_of
from predprey.errors import require_known
from predprey.model import Model

RECORD = "outline.json"  # how a notebook that is being published hands over its outline
# The notebooks of version 0.2 are compared with the book as it was then.
RELEASED = Path(predprey.__file__).with_name("compat") / "outlines"


@dataclass
class Sketch:
    """What is known of a figure without drawing it."""

    title: str
    values: Values  # a tuple is a sweep
    number: int | str | None = None  # 3 for the paper's Fig. 3, "L4" for one of the book's own
    from_paper: list[str] = field(default_factory=list)  # the values that the paper gives
    drawing: str = ""  # the name of the function that draws it
    digest: str = ""  # of that function's text


@dataclass
class Outline:
    name: str
    model: type[Model] | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    figures: dict[str, Sketch] = field(default_factory=dict)
    model_names: list[str] = field(default_factory=list)  # known even where the class is not

    def __post_init__(self) -> None:
        self.model_names = self.model_names or names_of(self.model)

    def undescribed(self) -> dict[str, str]:
        """The figures' values that the parameters cell leaves out, and which of them are text."""
        return {
            name: "(text)" if isinstance(value, str) else ""
            for sketch in self.figures.values()
            for name, value in sketch.values.items()
            if name not in self.meanings and not isinstance(value, tuple)
        }

    @property
    def names(self) -> dict[str, str]:
        """Every value that a rerun may set, with its meaning."""
        return self.meanings | self.undescribed()

    def record(self) -> bytes:
        """The outline as JSON, which `outline` reads."""
        figures = {
            name: vars(sketch) | {"values": _recorded(sketch.values)}
            for name, sketch in self.figures.items()
        }
        model = self.model.__name__ if self.model else ""
        text = json.dumps(vars(self) | {"model": model, "figures": figures}, indent=1)
        return f"{text}\n".encode()


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | float | str | None)


def _recorded(values: Values) -> Values:
    """The values that JSON can hold. It has no tuple, so a sweep is {"sweep": [...]}."""
    return {
        name: {"sweep": value} if isinstance(value, tuple) else value
        for name, value in values.items()
        if _is_plain(value)
    }


def _restored(entry: dict) -> Any:
    return tuple(entry["sweep"]) if isinstance(entry.get("sweep"), list) else entry


def figure_name(word: str | int) -> str:
    """fig05 for 5, 05 or fig5."""
    number = re.fullmatch(r"(?:fig)?0*([0-9]{1,3})", str(word))
    return f"fig{int(number[1]):02d}" if number else str(word)


def outline(chapter: str, root: Path | None = None) -> Outline:
    """The chapter as it was last published. If it never was, the outline is empty."""
    root = root or notebooks.source_folder()
    require_known("chapter", [chapter], notebooks.chapters(root))
    return read_outline(chapter, root / "book" / "outlines")


@cache
def read_outline(chapter: str, folder: Path) -> Outline:
    path = folder / f"{chapter}.json"
    if not path.exists():
        return Outline(chapter)
    record = json.loads(path.read_bytes(), object_hook=_restored)
    record["model"] = getattr(predprey, record["model"], None)  # a notebook's own is unknown here
    record["figures"] = {name: Sketch(**entry) for name, entry in record["figures"].items()}
    return Outline(**record)
