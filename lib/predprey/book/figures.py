"""Turn a function that draws with Matplotlib into one of the book's figures."""

import hashlib
import inspect
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from predprey.book import captions
from predprey.book.defaults import Arguments, Values, build, steps
from predprey.book.outline import RELEASED, Sketch, figure_name, read_outline
from predprey.book.prose import say
from predprey.book.session import current
from predprey.book.values import as_text
from predprey.errors import BlowUp, InputError, Undefined, require_known

SAMPLING = {"paths", "seed", "dt"}  # no paper gives these
REDRAWN = "_redrawn"


def _digest(drawing: Callable) -> str:
    """A fingerprint of the function's text, whatever its layout, if Python has kept it."""
    try:
        text = re.sub(r"[\s,]", "", inspect.getsource(drawing))
    except (OSError, TypeError):
        return ""
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _same(first: Any, second: Any) -> bool:
    return np.array_equal(np.array(first, dtype=object), np.array(second, dtype=object))


class Figure:
    """Call it with other values to draw it again, as in `prey_density(D1=0.05)`.

    The call returns Matplotlib's figure. `values` holds the published values, also where a reader
    has edited the cell, so that the checks keep them.
    """

    def __init__(
        self,
        name: str,
        title: str,
        drawing: Callable,
        values: Values | Arguments,
        chosen: str | None,
        caption: str,
        number: int | str | None = None,
    ) -> None:
        self.name = name
        # ipywidgets.interact asks for these. It would make a slider of each default that it saw.
        self.__name__ = getattr(drawing, "__name__", name)
        self.__signature__ = inspect.signature(self.__call__)
        self.title = title
        self.drawing = drawing
        self.caption = self.alt = " ".join(caption.split())
        self.arguments = values if isinstance(values, Arguments) else Arguments(values, {})
        self.values = self.arguments.values
        self.chosen = set(self.values if chosen is None else chosen.split())
        require_known(f"argument of {name}", self.chosen, self.values)
        models = self.arguments.models
        self._model = type(models[0]) if models else current().request.chapter.model
        given = [key for key in self.values if key not in self.chosen | SAMPLING]
        self._sketch = Sketch(title, self.values, number, given, self.__name__, _digest(drawing))
        self.edits: Values = {}  # where a reader's copy of the cell differs from the book's
        self._is_the_books = True
        published = current().published
        if published.figures:
            # Only the cells of version 0.2 lack a number.
            released = {} if number else read_outline(published.name, RELEASED).figures
            self._compare_with(released.get(name) or published.figures.get(name))

    def _compare_with(self, published: Sketch | None) -> None:
        """Let a cell of a published chapter claim no more than the book's own cell does."""
        own = self._sketch
        if not published or published.title != own.title and published.drawing != own.drawing:
            self._sketch = replace(own, number=None, from_paper=[])
            self._is_the_books = False
            return
        for name, value in published.values.items():
            if name in self.values and as_text(value) != as_text(self.values[name]):
                self.edits[name] = self.values[name]
                self.values[name] = value
        own.from_paper = published.from_paper
        self._is_the_books = not self.edits and own.digest in ("", published.digest)

    def __repr__(self) -> str:
        return f"<{self.name}: {self.title}>"

    def _ipython_display_(self) -> None:
        """It was shown when it was drawn."""

    @property
    def start(self) -> tuple[float, float]:
        return self.values["x0"], self.values["y0"]

    def model(self, **changes: Any) -> Any:
        """The model at this figure's values. `changes` settle any that it sweeps or lacks."""
        if not self._model:
            raise InputError(
                "The chapter has no model. Name its class, as in begin('mine', pp.LotkaVolterra)."
            )
        return build(self._model, self.values | changes)

    def models(self, **changes: Any) -> list:
        """One model for each step of the figure's sweep."""
        return [self.model(**changes | step) for step in steps(self._model, self.values | changes)]

    def __call__(self, **changes: Any) -> Any:
        defaults = self.arguments.outer | self.values
        for name, value in changes.items():
            if isinstance(defaults.get(name), tuple):
                several = isinstance(value, list | tuple | np.ndarray)
                changes[name] = tuple(value) if several else (value,)
        return self._show(self.name + REDRAWN, changes, [])

    def run(self) -> None:
        """Draw it as the chapter's rerun asks."""
        request = current().request
        request.chapter.figures[self.name] = self._sketch
        if self.name not in request.figures:
            return
        request.check_model()
        changes = request.changes(self.name)
        remarks = [
            f"This figure sweeps {name}, so the value given for it is not used here."
            for name in request.overrides
            if isinstance(self.values.get(name), tuple)
        ]
        values = self.values | self.edits | changes
        changed = self._differing(values)
        try:
            if changed:
                changes |= self._possible_sweep(values, remarks)
            self._show(self.name, changes, remarks)
        except (ValueError, ArithmeticError) as error:
            if not changed or isinstance(error, BlowUp):
                raise
            reason = str(error)
            if not isinstance(error, InputError):
                reason = f"It cannot be drawn at these values ({error})."
            remark = f"{self.name} is skipped. {reason}"
            say(f"**{self.name} is skipped.** {reason}", remarks=[remark])

    def _possible_sweep(self, values: Values, remarks: list[str]) -> Values:
        """The sweep without the steps that the values rule out."""
        model = self._model
        sweep = steps(model, values)
        if not (model and sweep[0] and model.symbols().keys() - model.defaults <= values.keys()):
            return {}
        kept = []
        for step in sweep:
            try:
                build(model, values | step)
                kept.append(step)
            except InputError as error:
                refusal = str(error)
                remarks.append(f"A curve is left out: {refusal}")
        if not kept:
            raise Undefined(refusal)
        if kept == sweep:
            return {}
        return {name: tuple(step[name] for step in kept) for name in sweep[0]}

    def _differing(self, values: Values) -> list[str]:
        return [name for name in values if not _same(values[name], self.values.get(name))]

    def draw(self, values: Values) -> tuple[Any, str, Values]:
        """Matplotlib's figure, any text that the drawing returned, and the values that it used."""
        from predprey.book.canvas import drawn_by

        arguments = self.arguments.replace(values, self.name)
        canvas, finding = drawn_by(self.drawing, arguments.for_drawing(), self.name)
        return canvas, finding, arguments.values

    def _show(self, stem: str, changes: Values, remarks: list[str]) -> Any:
        from predprey.book import canvas

        session = current()
        differing = self._differing(self.arguments.replace(changes, self.name).values)
        step_is_set = "dt" in changes or "dt" in differing
        if "dt" in self.values and not step_is_set and set(differing) - SAMPLING - {"horizon"}:
            changes["dt"] = None  # the cell's step suits its own model, and another may be faster
        with canvas.style(), np.errstate(all="ignore" if differing else None, under="ignore"):
            drawn, finding, used = self.draw(changes)
            note = captions.differences(used, self.values, differing)
            contents = canvas.contents(drawn, note, session.request.formats)

        is_first = stem == self.name
        session.repeatable.discard(stem)
        todays = session.published.figures.get(self.name, self._sketch)
        if is_first and self._is_the_books and todays.number == self._sketch.number:
            session.repeatable.add(stem)
        session.keep({f"{stem}.{kind}": content for kind, content in contents.items()})

        parts = [captions.heading(self.name, self._sketch), self.caption, finding, *remarks]
        if note:
            parts.append(f"**{note}.**")
        elif not self._is_the_books:
            parts.append("**This cell differs from the book's.**")
        sources = captions.sources(used, differing, self._sketch.from_paper)
        data = f" Data: `{stem}.csv`." if is_first else ""
        shown = canvas.Shown(
            drawn,
            contents["png"],
            session.request.folder / f"{stem}.png",
            name=repr(self),
            alt=f"{self.title}. {note or self.alt}",
            caption=f"{' '.join(filter(None, parts))}\n\n{sources}{data}".strip(),
            remarks=[f"{stem}: {line}" for line in (note, *remarks) if line and is_first],
        )
        shown.offer(at_once=is_first)
        return drawn


def figure(
    name: str | int,
    title: str,
    drawing: Callable | None = None,
    /,
    *,
    numbered: int | str | None = None,
    chosen: str | None = None,
    caption: str | None = None,
    **values: Any,
) -> Any:
    """Decorate a function that draws one figure. It is drawn at once, and saved with its numbers.

    The function's defaults are the figure's values. One may be a model or a tuple of models, and
    `start` a pair (x0, y0). A rerun replaces the values of the same name, but not a tuple, which
    marks a sweep. The docstring is the caption, and any text that is returned is added to it.

    :param name: names the files: a word, or 3 for `fig03`.
    :param drawing: an earlier figure or function to draw again with `values`, in place of a
        decorated one.
    :param numbered: 3 if it redraws the paper's Fig. 3, or else its number in the book, as "L4".
    :param chosen: the values that the paper does not give. Left out, all of them are chosen.
    """
    key = figure_name(name)
    if not re.fullmatch(r"[a-z0-9_]+", key):
        raise InputError(
            f"{name!r} cannot name a figure's files. Use a number, or small letters, digits and _."
        )
    if numbered is not None and not re.fullmatch(r"[A-Z]?[1-9]\d*", str(numbered)):
        raise InputError(
            f"numbered = {numbered!r} is not allowed. Give 3 for the paper's Fig. 3, or the "
            "chapter's letter and a number, as in 'L4'."
        )

    def make(function: Callable) -> Figure:
        if isinstance(function, Figure):
            own = function.arguments
            function = function.drawing
        else:
            options = inspect.signature(function).parameters.values()
            own = Arguments({option.name: option.default for option in options}, {})
        arguments = own.replace(values, key)
        for option, value in arguments.outer.items():
            if value is inspect.Parameter.empty:
                raise InputError(
                    f"{key} has no value for {option}. Give each argument a default, as in "
                    f"{option}=1."
                )
        text = caption or function.__doc__ or ""
        made = Figure(key, title, function, arguments, chosen, text, numbered)
        made.run()
        return made

    return make(drawing) if drawing else make
