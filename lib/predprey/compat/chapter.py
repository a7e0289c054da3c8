"""The `Chapter` of the first release's notebooks, on top of `predprey.book`."""

import sys
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from predprey import plot
from predprey.book import verdicts
from predprey.book.defaults import Values
from predprey.book.figures import Figure
from predprey.book.prose import say, table, unattended  # noqa: F401  (notebooks import `table`)
from predprey.book.request import CONTROLS, Request
from predprey.book.rerun import Listener
from predprey.book.session import Session, start
from predprey.claims import Check, Claim
from predprey.compat.settings import FigureSpec, Settings, chapter_spec, published
from predprey.simulation import simulate


class _Figure(Figure):
    """Its drawing takes an object that holds the values, and ready-made axes."""

    chapter: "Chapter"
    spec: FigureSpec
    panels: tuple[int, ...]

    def draw(self, values: Values) -> tuple[Any, str, Values]:
        settings = Settings(self.chapter.spec, self.spec, values)
        canvas, axes = plot.panels(*self.panels)
        finding = self.drawing(settings, *axes)
        return canvas, " ".join([finding or "", *settings.remarks]), settings.used()

    def _possible_sweep(self, values: Values, remarks: list[str]) -> Values:
        return {}  # `Settings.models` sees to it


class Chapter:
    """Make one before the notebook's parameters cell, and call `configure` after it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.spec = chapter_spec(name)
        self._listener = Listener(sys._getframe(1).f_globals, {})
        self._session = start(Session(Request(self.spec.outline()), unattended()))

    request = property(lambda self: self._session.request)
    files = property(lambda self: self._session.files)
    claims = property(lambda self: self._session.claims)

    def configure(self, namespace: dict) -> None:
        """Read and check the parameters, given the notebook's `globals()`."""
        declared = [(name, namespace[name]) for name in (*self.spec.defaults, *CONTROLS)]
        self._listener.stop()
        injected = [(name, namespace[name]) for name in self._listener.injected]
        request = Request.read(self.spec.outline(), declared, injected)
        self._session = start(Session(request, unattended()))

    def published(self, figure: str = "fig01") -> Settings:
        return published(self.name, figure)

    def settings(self, figure: str = "fig01") -> Settings:
        return Settings(self.spec, figure, self.request.overrides)

    def draw(
        self,
        name: str,
        drawing: Callable[..., str | None],
        caption: str,
        alt: str,
        panels: tuple[int, ...] = (2,),
    ) -> None:
        """Call `drawing(settings, *axes)`. A reader's own figure gets the chapter's values."""
        spec = self.spec.figures.get(name) or FigureSpec(
            name, name, self.spec.defaults, frozenset(self.spec.defaults), {}
        )
        figure = _Figure(name, spec.title, drawing, spec.with_sweep, " ".join(spec.chosen), caption)
        figure.chapter = self
        figure.spec = spec
        figure.panels = panels
        figure.alt = alt
        figure.run()

    def explorer(self) -> None:
        def still(p: Settings, in_time: Any, in_phase: Any) -> None:
            times = np.linspace(0, p.horizon, 301)
            run = simulate(p.model.in_regime(0), p.start, times, paths=3, seed=p.seed, dt=p.dt)
            for who, values in zip(plot.SPECIES, (run.prey, run.predator), strict=True):
                plot.paths(in_time, times, values, who, who)
            plot.paths(in_phase, run.prey, run.predator, "path")
            in_time.set(xlabel="time t", ylabel="density", title="Paths")
            in_phase.set(xlabel="prey x", ylabel="predator y", title="Phase plane")
            if self.name == "gompertz":
                in_time.semilogy()
                in_phase.loglog()

        self.draw(
            "explorer", still, "Three paths.", "Three random paths, in time and in the phase plane."
        )

    def claim(
        self, name: str, where: str, statement: str, impact: str = "conclusion", own: bool = False
    ) -> Callable[..., None]:
        def check(checks: Callable[[], Iterable[Check]]) -> None:
            if self.request.checks_claims:
                said = " ".join(statement.split())
                verdicts.report(
                    Claim(f"{self.name}/{name}", where, said, tuple(checks()), impact, own)
                )

        return check

    def claims_table(self) -> None:
        say(verdicts.summary())

    def save(self) -> None:
        self._session.save()
