"""Matplotlib's side of a figure: catch the one that a drawing opens, save it, and show it once."""

import base64
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from predprey import plot
from predprey.book.prose import say, shell, show
from predprey.errors import InputError

PIXELS_PER_INCH = 100  # on the page
_opened: list[Figure] = []


def style() -> AbstractContextManager[None]:
    """The book's style, but for the settings that the reader has changed."""
    own = {key for key in plot.STYLE if plt.rcParams[key] != plt.rcParamsDefault[key]}
    return plt.rc_context({key: plot.STYLE[key] for key in plot.STYLE.keys() - own})


def _panels(canvas: Figure) -> list:
    return [ax for ax in canvas.axes if ax.get_label() != "<colorbar>"]


def _save_finished(canvas: Figure, *arguments: Any, **options: Any) -> None:
    plot.finish(canvas, _panels(canvas))
    Figure.savefig(canvas, *arguments, **options)


def _nothing(*_: Any, **__: Any) -> None:
    pass


def _on_new_figure(canvas: Figure) -> None:
    """Let the drawing keep its habits, although the legend is added only when it has ended."""
    _opened.append(canvas)
    vars(canvas).update(savefig=partial(_save_finished, canvas), _ipython_display_=_nothing)
    if canvas.get_constrained_layout():  # it does that job, and also makes room for the legend
        vars(canvas).update(tight_layout=_nothing)


def drawn_by(drawing: Callable, arguments: dict[str, Any], name: str) -> tuple[Figure, str]:
    """Call a drawing. Give the figure that it made, and any text that it returned."""
    _opened.clear()
    hooks = [*plt.rcParams["figure.hooks"], f"{__name__}:_on_new_figure"]
    with plt.rc_context({"figure.hooks": hooks, "figure.max_open_warning": 0}):
        blank = plt.figure()  # else a bare plt.plot would draw on an earlier figure
        try:
            returned = drawing(**arguments)
        finally:
            if not blank.axes:
                plt.close(blank)
                _opened.remove(blank)
    drawn = [returned] if isinstance(returned, Figure) else _opened
    if len(drawn) != 1:
        raise InputError(
            f"{name} opened {len(drawn)} figures. Call plt.subplots() once, and draw on its axes."
        )
    vars(drawn[0]).pop("savefig", None)
    return drawn[0], returned if isinstance(returned, str) else ""


def contents(canvas: Figure, note: str, formats: list[str]) -> dict[str, bytes]:
    """Finish the figure, and give the content of each kind of file."""
    axes = _panels(canvas)
    numbers = plot.numbers([part for ax in axes for part in (ax, *ax.child_axes)])
    plot.finish(canvas, axes, note)
    return {"csv": numbers} | {kind: plot.render(canvas, kind) for kind in ("png", *formats)}


@dataclass
class Shown:
    """A figure with its caption. It stays pyplot's current figure until its cell ends.

    A notebook displays a figure that a cell returns, and also each one that is open at its end.
    Both come here, and only the first has an effect.
    """

    canvas: Figure
    png: bytes
    path: Path
    name: str
    alt: str
    caption: str
    remarks: list[str]  # for the command line
    done: bool = False

    def offer(self, at_once: bool) -> None:
        """Unless it is shown `at_once`, the rest of the cell may still draw on it."""
        if at_once or not shell():
            self.display()
        if shell():
            vars(self.canvas).update(_ipython_display_=self.display)
            shell().events.register("post_run_cell", self._end_of_cell)

    def _end_of_cell(self, _: Any) -> None:
        shell().events.unregister("post_run_cell", self._end_of_cell)
        self.display()
        plt.close(self.canvas)
        vars(self.canvas).pop("_ipython_display_", None)

    def display(self) -> None:
        if self.done:
            return
        self.done = True
        png = plot.render(self.canvas, "png") if self.canvas.stale else self.png
        text = self.name if shell() else f"{self.name} is in {self.path}"
        size = {"alt": self.alt, "width": round(self.canvas.get_figwidth() * PIXELS_PER_INCH)}
        show(
            {"image/png": base64.b64encode(png).decode(), "text/plain": text},
            {"image/png": size, "predprey": {"figure": self.path.stem}},
        )
        say(self.caption, caption=self.path.stem, remarks=self.remarks)
