"""Turn a function that draws with Matplotlib into one of the book's figures."""

import base64
import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from predprey.book.notebooks import chapters
from predprey.book.outline import Computed, Sketch, figure_name, outline
from predprey.book.prose import say, shell, show
from predprey.book.session import current
from predprey.book.values import as_text, symbol_of
from predprey.errors import BlowUp, InputError, Undefined, unknown_name

SAMPLING = ("paths", "seed", "dt")
REDRAWN = "_redrawn"
_opened: list[Any] = []


def _on_new_figure(canvas: Any) -> None:
    _opened.append(canvas)


class Figure:
    """Call it with other values to draw it again, as in `prey_density(D1=0.05)`."""

    def __init__(
        self, name: str, title: str, drawing: Callable[..., Any], values: dict[str, Any], chosen: str | None,
        caption: str,
    ) -> None:  # fmt: skip
        self.name, self.title, self.drawing, self.caption = (
            name,
            title,
            drawing,
            " ".join(caption.split()),
        )
        self.values, self.alt = values, self.caption
        self.edits: dict[str, Any] = {}  # where a reader's copy of the cell differs from the book's
        self.chosen = (
            set(values) if chosen is None else {*chosen.split(), *(values.keys() & SAMPLING)}
        )
        self._outline = current().request.chapter
        for unknown in self.chosen - values.keys():
            raise unknown_name(f"argument of {name}", unknown, values)

    def __repr__(self) -> str:
        return f"<{self.name}: {self.title}>"

    def _ipython_display_(self) -> None:
        """It was shown when it was drawn."""

    @property
    def start(self) -> tuple[float, float]:
        return self.values["x0"], self.values["y0"]

    def model(self, **changes: Any) -> Any:
        """The chapter's model at this figure's own values. `changes` settle any that it sweeps or lacks."""
        if not self._outline.model:
            raise InputError(
                "The chapter has no model. Name its class, as in begin('mine', pp.LotkaVolterra)."
            )
        values = self.values | changes
        return self._outline.model(
            **{name: values[name] for name in self._outline.model_names if name in values}
        )

    def models(self, **changes: Any) -> list[Any]:
        """One model for each step of the figure's sweep."""
        return [self.model(**changes | step) for step in self._outline.steps(self.values | changes)]

    def __call__(self, **changes: Any) -> None:
        for name in changes.keys() - self.values.keys():
            raise unknown_name(f"value of {self.name}", name, self.values)
        for name, value in changes.items():
            if isinstance(self.values[name], tuple):
                changes[name] = (
                    tuple(value) if isinstance(value, list | tuple | np.ndarray) else (value,)
                )
        self._show(self.name + REDRAWN, self.edits | changes, [])

    def run(self) -> None:
        """Draw it as the chapter's rerun asks."""
        session = current()
        request = session.request
        request.chapter.figures[self.name] = Sketch(self.title, self.values)
        if self.name not in request.figures:
            return
        if request.overrides and not session.model_checked:
            session.model_checked = request.check_model()
        changes = self.edits | request.changes(self.name)
        remarks = [
            f"This figure sweeps {name}, so the value given for it is not used here."
            for name in request.overrides
            if isinstance(self.values.get(name), tuple)
        ]
        try:
            self._show(self.name, changes | self._possible_sweep(changes, remarks), remarks)
        except (ValueError, ArithmeticError) as error:
            if not self._differing(changes) or isinstance(error, BlowUp):
                raise
            reason = (
                error
                if isinstance(error, InputError)
                else f"It cannot be drawn at these values ({error})."
            )
            say(
                f"**{self.name} is skipped.** {reason}",
                remarks=[f"{self.name} is skipped. {reason}"],
            )

    def _possible_sweep(
        self, changes: dict[str, Any], remarks: list[str]
    ) -> dict[str, tuple[Any, ...]]:
        """The sweep without the steps that the changed values rule out."""
        model, steps, kept = self._outline.model, self._outline.steps(self.values | changes), []
        if not (
            model
            and changes
            and steps[0]
            and model.symbols().keys() - model.defaults <= self.values.keys()
        ):
            return {}
        for step in steps:
            try:
                self.model(**changes | step)
                kept.append(step)
            except InputError as error:
                remarks.append(f"A curve is left out: {(refusal := error)}")
        if not kept:
            raise Undefined(str(refusal))
        return (
            {name: tuple(step[name] for step in kept) for name in steps[0]} if kept != steps else {}
        )

    def _differing(self, changes: dict[str, Any]) -> list[str]:
        def same(name: str) -> bool:
            return np.array_equal(
                np.array(changes[name], dtype=object), np.array(self.values[name], dtype=object)
            )

        return [name for name in self.values if name in changes and not same(name)]

    def draw(self, values: dict[str, Any]) -> tuple[Any, str, dict[str, Any]]:
        """Matplotlib's figure, any text that the drawing returned, and the values that it used."""
        import matplotlib.figure
        import matplotlib.pyplot as plt

        _opened.clear()
        try:
            with plt.rc_context(
                {"figure.hooks": [f"{__name__}:_on_new_figure"], "figure.max_open_warning": 0}
            ):
                returned = self.drawing(**values)
        finally:
            for canvas in (
                _opened if shell() else []
            ):  # else the notebook would show it a second time
                plt.close(canvas)
        drawn = [returned] if isinstance(returned, matplotlib.figure.Figure) else _opened
        if len(drawn) != 1:
            raise InputError(
                f"{self.name} opened {len(drawn)} figures. Call plt.subplots() once, and draw on its axes."
            )
        return drawn[0], returned if isinstance(returned, str) else "", values

    def _show(self, stem: str, changes: dict[str, Any], remarks: list[str]) -> None:
        from predprey import plot

        session, values = current(), self.values | changes
        differing = self._differing(changes)
        if "dt" in values and "dt" not in changes and set(differing) - {*SAMPLING, "horizon"}:
            values["dt"] = (
                None  # the cell's step suits the cell's values, and a changed model may be much faster
            )
        quiet = np.errstate(all="ignore") if differing else np.errstate(under="ignore")
        with plot.book_style(mathtext=True), quiet:
            canvas, finding, used = self.draw(values)
            differences = [
                f"{symbol_of(name)} = {as_text(values[name])} (was {as_text(self.values[name])})"
                for name in differing
                if name in used
            ]
            note = (
                f"Differs from the published figure: {', '.join(differences)}"
                if differences
                else ""
            )
            axes = [ax for ax in canvas.axes if ax.get_label() != "<colorbar>"]
            files = {
                f"{stem}.csv": plot.numbers([part for ax in axes for part in (ax, *ax.child_axes)])
            }
            plot.finish(canvas, axes, note)
            files |= {
                f"{stem}.{kind}": plot.render(canvas, kind)
                for kind in ("png", *session.request.formats)
            }
        session.keep(files)
        folder = session.request.out / session.request.chapter.name
        picture = {"image/png": base64.b64encode(files[f"{stem}.png"]).decode()}
        shown = {
            "alt": f"{self.title}. {note or self.alt}",
            "width": round(canvas.get_figwidth() * 100),
        }
        picture["text/plain"] = repr(self) if shell() else f"{self!r} is in {folder / stem}.png"
        show(picture, {"image/png": shown, "predprey": {"figure": stem}})
        heading = f"Figure {int(self.name[3:])}" if re.fullmatch(r"fig\d+", self.name) else "Figure"
        parts = [
            f"**{heading}. {self.title}.**",
            self.caption,
            finding,
            note and f"**{note}.**",
            *remarks,
        ]
        data = "" if stem != self.name else f" Data: `{stem}.csv`."
        say(
            f"{' '.join(filter(None, parts))}\n\n{self._sources(used, differing)}{data}".strip(),
            caption=stem,
            remarks=[f"{stem}: {line}" for line in (note, *remarks) if line and stem == self.name],
        )

    def _sources(self, values: dict[str, Any], differing: list[str]) -> str:
        groups: dict[str, list[str]] = {"From the paper": [], "Chosen": [], "Yours": []}
        for name, value in values.items():
            source = (
                "Yours"
                if name in differing
                else "Chosen"
                if name in self.chosen
                else "From the paper"
            )
            groups[source].append(f"{symbol_of(name)} = {as_text(value)}")
        return " ".join(
            f"*{source}:* {', '.join(items)}." for source, items in groups.items() if items
        )


def _published_values(name: str, title: str) -> dict[str, Any]:
    """The values in the book's own copy of a cell. An edited copy is drawn as a change, and the checks keep these."""
    chapter = current().request.chapter.name
    sketch = outline(chapter).figures.get(name) if chapter in chapters() else None
    values = sketch.values if sketch and sketch.title == title else {}
    return {name: value for name, value in values.items() if not isinstance(value, Computed)}


def figure(
    name: str | int, title: str, drawing: Callable[..., Any] | None = None, /, *,
    chosen: str | None = None, caption: str | None = None, **values: Any,
) -> Any:  # fmt: skip
    """Decorate a function that draws one figure. It is drawn at once, and saved with its numbers.

    The function's defaults are the figure's values. A rerun replaces those of the same name, unless the default is a
    tuple, which marks a sweep. Its docstring is the caption, and any text that it returns is added to that.

    :param name: the figure's number, or a word.
    :param drawing: an earlier figure or function to draw again with `values`, in place of a decorated one.
    :param chosen: the arguments that the paper does not give. Left out, all of them are chosen.
    """
    key = figure_name(name)
    if not re.fullmatch(r"[a-z0-9_]+", key):
        raise InputError(
            f"{name!r} cannot name a figure's files. Use a number, or small letters, digits and _."
        )

    def make(function: Callable[..., Any]) -> Figure:
        if isinstance(function, Figure):
            own, function = function.values | function.edits, function.drawing
        else:
            own = {
                option.name: option.default
                for option in inspect.signature(function).parameters.values()
            }
        for unknown in values.keys() - own.keys():
            raise unknown_name(f"argument of {key}", unknown, own)
        for missing in (
            option for option, value in (own | values).items() if value is inspect.Parameter.empty
        ):
            raise InputError(
                f"{key} has no value for {missing}. Give each argument a default, as in {missing}=1."
            )
        made = Figure(key, title, function, own | values, chosen, caption or function.__doc__ or "")
        published = _published_values(key, title)
        made.edits = {name: made.values[name] for name in made._differing(published)}
        made.values |= {name: published[name] for name in made.edits}
        made.run()
        return made

    return make(drawing) if drawing else make
