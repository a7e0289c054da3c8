"""What a chapter's cells say about its figures and values, read without running them."""

import ast
import inspect
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import predprey
from predprey.book import notebooks
from predprey.errors import InputError, unknown_name
from predprey.model import Model

FIGURE_OPTIONS = ("chosen", "caption")


@dataclass(frozen=True)
class Sketch:
    """A figure's title and values. A value that is a tuple is a sweep."""

    title: str
    values: dict[str, Any]


@dataclass
class Outline:
    name: str
    model: type[Model] | None = None
    meanings: dict[str, str] = field(default_factory=dict)
    figures: dict[str, Sketch] = field(default_factory=dict)

    @property
    def model_names(self) -> list[str]:
        if not self.model:
            return []
        options = inspect.signature(self.model.__init__).parameters.values()
        return [
            *self.model.symbols(),
            "generator",
            *(o.name for o in options if o.kind == o.KEYWORD_ONLY),
        ]

    def steps(self, values: dict[str, Any]) -> list[dict[str, Any]]:
        """The model's swept values, one step at a time. Without a sweep there is one step, which is empty."""
        swept = {
            name: values[name] for name in self.model_names if isinstance(values.get(name), tuple)
        }
        return [
            dict(zip(swept, step, strict=True)) for step in zip(*swept.values(), strict=False)
        ] or [{}]

    def undescribed(self) -> dict[str, str]:
        """The figures' arguments that the parameters cell leaves out, with all that we can tell of them."""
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


def figure_name(word: str | int) -> str:
    """fig05 for 5, 05 or fig5."""
    number = re.fullmatch(r"(?:fig)?0*([0-9]{1,3})", str(word))
    return f"fig{int(number[1]):02d}" if number else str(word)


@dataclass(frozen=True)
class Computed:
    """A value that only running the notebook can tell."""

    source: str

    def __str__(self) -> str:
        return self.source


def _value(node: ast.expr) -> Any:
    known = {"__builtins__": {}, "np": np, "math": math, "pp": predprey, "predprey": predprey}
    try:
        return eval(
            compile(ast.Expression(node), "<cell>", "eval"), known
        )  # the book's own code, not a user's text
    except (NameError, AttributeError):
        return Computed(ast.unparse(node))


def _calls(nodes: list[Any], name: str) -> Iterator[ast.Call]:
    for node in nodes:
        if isinstance(node, ast.Call) and ast.unparse(node.func) in (name, f"book.{name}"):
            yield node


def _keywords(call: ast.Call, but: tuple[str, ...] = ()) -> dict[str, Any]:
    return {
        word.arg: _value(word.value) for word in call.keywords if word.arg and word.arg not in but
    }


def _defaults(function: ast.FunctionDef) -> dict[str, Any]:
    given = function.args
    pairs = [*zip(given.args[::-1], given.defaults[::-1], strict=False)][::-1]
    pairs += [
        (name, value)
        for name, value in zip(given.kwonlyargs, given.kw_defaults, strict=True)
        if value
    ]
    return {name.arg: _value(value) for name, value in pairs}


def _statements(chapter: str, root: Path) -> Iterator[ast.stmt]:
    for cell in notebooks.load(chapter, root)["cells"]:
        if cell["cell_type"] == "code" and not notebooks.has_tag(
            cell, "solution", "starter", "check"
        ):
            try:
                yield from ast.parse(re.sub(r"(?m)^[%!].*", "", "".join(cell["source"]))).body
            except SyntaxError:
                continue  # the kernel will report it, with its cell


def _read(chapter: str, root: Path) -> Outline:
    found, drawings = Outline(chapter), {}
    for statement in _statements(chapter, root):
        if isinstance(statement, ast.FunctionDef):
            drawings[statement.name] = _defaults(statement)
            nodes, name = statement.decorator_list, statement.name
        else:
            nodes, name = [getattr(statement, "value", ast.Constant(None))], ""
        for call in _calls(nodes, "describe"):
            found.meanings |= _keywords(call)
        for call in _calls(nodes, "begin"):
            begun, model, *_ = *map(_value, call.args), *_keywords(call).values(), None
            if begun != chapter:
                raise InputError(
                    f"{chapter}.ipynb begins the chapter {begun!r}. Give the two the same name."
                )
            found.model = model if isinstance(model, type) else None
        for call in _calls(nodes, "figure"):
            key, title, *drawing = call.args
            values = drawings.get(ast.unparse(drawing[0]) if drawing else name, {}) | _keywords(
                call, FIGURE_OPTIONS
            )
            found.figures[figure_name(_value(key))] = Sketch(str(_value(title)), values)
            for target in [name] if name else map(ast.unparse, getattr(statement, "targets", [])):
                drawings[target] = values
    return found


@cache
def outline(chapter: str, root: Path | None = None) -> Outline:
    root = root or notebooks.source_folder()
    if chapter not in notebooks.chapters(root):
        raise unknown_name("chapter", chapter, notebooks.chapters(root))
    return _read(chapter, root)
