"""Open the built site in Chromium. `benchmarks/` uses this too."""

import os
import re
import shutil
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from playwright.sync_api import sync_playwright

SITE = Path(__file__).parents[1] / "_build" / "html"
CHROMIUM = os.environ.get("CHROMIUM") or next(
    filter(None, map(shutil.which, ("google-chrome", "chromium", "chromium-browser"))), None
)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
NEEDS_SITE = [
    pytest.mark.browser,
    pytest.mark.skipif(
        not (CHROMIUM and SITE.exists() or os.environ.get("CI")), reason="needs Chromium and `make site`"
    ),
]


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@contextmanager
def visit(browser, name, base=None, typeset=True, **options):
    """An open page. On leaving, it must have logged no error and asked nothing of other hosts."""
    base = base or SITE.as_uri()
    faults = []

    def refuse(route):
        faults.append(f"external request: {route.request.url}")
        route.abort()

    with browser.new_context(**{"viewport": {"width": 1300, "height": 900}} | options) as context:
        # The browser's driver matches these patterns, so no other request waits for Python.
        context.route(re.compile(f"^(?!{re.escape(base)})"), refuse)
        if not typeset:  # MathJax takes seconds on a long chapter
            context.route(re.compile(f"^{re.escape(base)}.*mathjax"), lambda route: route.fulfill(body=""))
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(f"{base}/{name}")
        page.evaluate("() => window.MathJax?.startup?.promise")
        yield page
    assert not faults, faults


def settle(page):
    page.wait_for_function("() => !document.getAnimations().some((a) => a.playState === 'running')")
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def resize(page, viewport):
    page.set_viewport_size(viewport)
    settle(page)


class Screen(NamedTuple):
    """What an explorer shows. `prey` and `predator` are rows of its table, with a share from 0 to 1."""

    prey: SimpleNamespace  # mean, typical, spread, ever_below, ends_below
    predator: SimpleNamespace | None
    status: str  # the readouts and remarks
    law: dict  # the side panel: x, exact, and simulated (each a mean and its error), or prey and predator
    axes: list  # [x limits, y limits] for each plot


def _row(texts):
    numbers = [float(text.rstrip("%")) / (100 if text.endswith("%") else 1) for text in texts]
    return SimpleNamespace(**dict(zip(("mean", "typical", "spread", "ever_below", "ends_below"), numbers, strict=True)))


def _experiment(page, preset=None, seed=0, **sliders):
    page.get_by_role("button", name="Reset").dispatch_event("click")
    if preset:
        assert preset in page.locator(".explorer option").all_inner_texts()
        page.select_option(".explorer select", preset)
    for _ in range(seed):
        page.get_by_role("button", name="New noise").dispatch_event("click")
    for name, value in sliders.items():
        slider = page.locator(f".explorer input[name={name}]")
        assert slider.count(), f"There is no slider {name}."
        move = "(s, value) => { s.value = value; s.dispatchEvent(new Event('input')); return s.valueAsNumber; }"
        assert slider.evaluate(move, value) == value, f"The slider {name} cannot stop at {value}."
    settle(page)
    rows, status, law, axes = page.evaluate("""() => {
        const all = (selector, within = document) => [...within.querySelectorAll(selector)];
        return [
            all(".explorer-table tr").slice(1).map((row) => all("td", row).map((cell) => cell.firstChild.data)),
            document.querySelector(".explorer-status").textContent,
            predprey.current.law,
            all(".explorer canvas").map(({ dataset }) => [JSON.parse(dataset.x), JSON.parse(dataset.y)]),
        ]; }""")
    return Screen(_row(rows[0]), _row(rows[1]) if rows[1:] else None, status, law, axes)


@contextmanager
def explorer(browser, chapter):
    """A function `show(preset=None, seed=0, **sliders)` that does as a reader does, and returns the `Screen`.

    It presses Reset, chooses the preset, presses New noise `seed` times, and moves the sliders.
    """
    with visit(browser, f"book/{chapter}.html", typeset=False) as page:
        yield partial(_experiment, page)
