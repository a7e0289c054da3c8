"""What a notebook uses to draw its figures, check its claims and save both."""

import base64
import json
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from IPython.core.getipython import get_ipython
from IPython.display import display

from predprey import plot
from predprey.book.explorers import EXPLORERS
from predprey.book.settings import CONTROLS, Request, Settings, chapter_spec, published
from predprey.claims import Check, Claim
from predprey.errors import BlowUp, InputError
from predprey.files import require_writable, write_together
from predprey.simulation import simulate

INJECTED = "_papermill_parameters"


def say(text: str, **metadata: Any) -> None:
    """Show prose that holds computed numbers. `metadata` is for the site builder and the command line."""
    content = {"text/markdown": text, "text/plain": text}
    display(content, raw=True, metadata={"predprey": metadata} if metadata else None)


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    """A Markdown table, for `say`."""
    lines = [list(header), *([str(cell).replace("|", r"\|") for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _collect_injected(lines: list[str]) -> list[str]:
    """Make papermill's cell fill a list, so that every name reaches us: misspelt ones, and those such as σ₁."""
    if lines[:1] != ["# Parameters\n"]:
        return lines
    pattern = re.compile(r"^([^\s\])}][^=]*?) = ")
    filled = [pattern.sub(lambda match: f"{INJECTED}[{match[1]!r}] = ", line) for line in lines[1:]]
    return [f"{INJECTED} = {{}}\n", *filled]


class Chapter:
    """Make one before the notebook's parameters cell, and call `configure` after that cell."""

    def __init__(self, name: str) -> None:
        self.request = Request(chapter_spec(name))
        self.name = name
        self.files: dict[str, bytes] = {}
        self.claims: dict[str, Claim] = {}
        if (shell := get_ipython()) and _collect_injected not in shell.input_transformers_cleanup:
            shell.input_transformers_cleanup.append(_collect_injected)

    def configure(self, namespace: dict[str, Any]) -> None:
        """Read and check the parameters, given the notebook's `globals()`."""
        declared = [(name, namespace[name]) for name in (*self.request.chapter.defaults, *CONTROLS)]
        self.request = Request.read(self.name, declared, list(namespace.get(INJECTED, {}).items()))
        require_writable(self.request.out / self.name)
        self.files, self.claims = {}, {}
        if self.request.changed:
            say(
                "**This run has changed parameters.** The prose describes the published values, and no claim is"
                " checked."
            )

    def published(self, figure: str = "fig01") -> Settings:
        """A figure's published values, whatever this run changes."""
        return published(self.name, figure)

    def settings(self, figure: str = "fig01") -> Settings:
        """A figure's values in this run."""
        return Settings(self.request.chapter, figure, self.request.overrides)

    def draw(
        self, name: str, drawing: Callable[..., str | None], caption: str, alt: str, panels: tuple[int, ...] = (2,)
    ) -> None:
        """Call `drawing(settings, *axes)`, and show the figure. Text that it returns is added to the caption.

        `panels` is (columns,) or (columns, rows).
        """
        if name not in self.request.figures:
            return
        spec, settings = self.request.chapter.figures[name], self.settings(name)
        heading = f"Figure {int(name[3:])}" if re.fullmatch(r"fig\d+", name) else "Figure"
        try:
            with plot.book_style(), np.errstate(all="ignore" if self.request.changed else "warn", under="ignore"):
                figure, axes = plot.panels(*panels)
                finding = drawing(settings, *axes)
                differences = settings.differences()
                note = f"Differs from the published figure: {', '.join(differences)}" if differences else ""
                plot.finish(figure, axes, note)
                self.files |= {f"{name}.{kind}": plot.render(figure, kind) for kind in ("png", *self.request.formats)}
        except (ValueError, ArithmeticError) as error:
            if not self.request.changed or isinstance(error, BlowUp):
                raise
            reason = error if isinstance(error, InputError) else f"It cannot be drawn at these values ({error})."
            say(f"**{name} is skipped.** {reason}", remarks=[f"{name} is skipped. {reason}"])
            return
        self.files[f"{name}.csv"] = plot.numbers(axes)
        if note:
            alt = f"{spec.title}. {note}."
        picture = {
            "image/png": base64.b64encode(self.files[f"{name}.png"]).decode(),
            "text/plain": f"<{name}: {spec.title}>",
        }
        shown = {"alt": alt, "width": round(figure.get_figwidth() * 100)}
        display(picture, raw=True, metadata={"image/png": shown, "predprey": {"figure": name}})
        data = f"{name}.csv" if self.request.changed else f"../figures/{self.name}/{name}.csv"
        parts = [f"**{heading}. {spec.title}.**", " ".join(caption.split()), finding, settings.description()]
        parts += [note and f"**{note}.**", *settings.remarks, f"[Data]({data})."]
        say(
            " ".join(filter(None, parts)),
            caption=name,
            remarks=[f"{name}: {line}" for line in (note, *settings.remarks) if line],
        )

    def explorer(self) -> None:
        """A still picture in place of the site's live explorer."""

        def still(p: Settings, in_time: Any, in_phase: Any) -> None:
            times, model = np.linspace(0, p.horizon, 301), p.model
            run = simulate(model.in_regime(0), p.start, times, paths=3, seed=p.seed, dt=p.dt)
            plot.paths(in_time, times, run.prey, "prey", "prey")
            plot.paths(in_time, times, run.predator, "predator", "predator")
            in_time.set(xlabel="time t", ylabel="density", title="Paths")
            plot.paths(in_phase, run.prey, run.predator, "path").set(
                xlabel="prey x", ylabel="predator y", title="Phase plane"
            )
            if EXPLORERS[self.name]().logarithmic:
                in_time.set(yscale="log")
                in_phase.set(xscale="log", yscale="log")

        caption = "Three paths. On the book's site, sliders redraw them as you move them."
        self.draw(
            "explorer", still, caption, "Three random paths of prey and predator, in time and in the phase plane."
        )

    def claim(
        self, name: str, where: str, statement: str, impact: str = "conclusion", own: bool = False
    ) -> Callable[..., None]:
        """Decorate a function that yields checks. It runs at once, unless this run is partial or changed."""

        def check(checks: Callable[[], Iterable[Check]]) -> None:
            if not self.request.checks_claims:
                return
            claim = Claim(f"{self.name}/{name}", where, " ".join(statement.split()), tuple(checks()), impact, own)
            self.claims[claim.id] = claim
            lines = [f"**{claim.verdict.capitalize()}** · `{name}` · {_place(claim)}. {claim.statement}", ""]
            say("\n".join(lines + [_evidence(check) for check in claim.checks]), claim=claim.id, verdict=claim.verdict)

        return check

    def claims_table(self) -> None:
        """Show all the verdicts of the chapter."""
        if not self.request.checks_claims:
            say("Claims are checked only in a full run at the published values.")
            return
        rows = [
            (
                claim.id.split("/")[1],
                _place(claim),
                claim.verdict if claim.verdict == "reproduced" else f"**{claim.verdict}** ({claim.impact})",
                ", ".join(dict.fromkeys(check.route for check in claim.checks)),
            )
            for claim in self.claims.values()
        ]
        say(table(["Claim", "Where", "Verdict", "Routes"], rows))

    def save(self) -> None:
        """Write everything at once, so that a run that fails on the way changes no file."""
        files = self.files | {"parameters.json": self.request.parameter_file()}
        if self.claims:
            records = [claim.record() for claim in self.claims.values()]
            files["claims.json"] = (json.dumps(records, indent=1, ensure_ascii=False) + "\n").encode()
        write_together(self.request.out / self.name, files, self.request.outdated_files())


def _place(claim: Claim) -> str:
    return f"this book, {claim.where}" if claim.own else claim.where


def _evidence(check: Check) -> str:
    outcome = {True: "Holds", False: "Fails", None: "Inconclusive"}[check.holds]
    stated, found = (f"{value:.7g}" if isinstance(value, float) else value for value in (check.paper, check.ours))
    tolerance = f"tolerance {check.tolerance}" if check.tolerance[0].isdigit() else check.tolerance
    numbers = "" if stated == "equal" else f" Stated {stated}, found {found} ({tolerance})."
    return f"- {'Our repair: ' if check.of_repair else ''}{check.what}.{numbers} *{outcome}: {check.route}.*"
