"""The built site, in Chromium. `make site` builds it."""

import functools
import os
import shlex
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import yaml
from axe_playwright_python.sync_playwright import Axe
from browser import CHROMIUM, SITE, chromium, visit
from bs4 import BeautifulSoup
from playwright.sync_api import expect
from support import ROOT

import predprey as pp
from predprey.book.explorers import EXPLORERS
from predprey.book.settings import Request, Settings
from predprey.book.values import read_assignments

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(
        not (CHROMIUM and SITE.exists() or os.environ.get("CI")), reason="needs Chromium and `make site`"
    ),
]
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [f"{TOC['root']}.html", *(f"{entry['file']}.html" for part in TOC["parts"] for entry in part["chapters"])]
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def sub_path():
    handler = functools.partial(SimpleHTTPRequestHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html"
        server.shutdown()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_sound_on_a_phone_and_in_both_themes(browser, name):
    with visit(browser, name, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
        prose = page.evaluate("""() => { const copy = document.querySelector("article").cloneNode(true);
            copy.querySelectorAll("pre, code, .sig, .math").forEach((part) => part.remove());
            return copy.textContent; }""")
        assert not set("$\\`") & set(prose) and "**" not in prose
        assert all(
            len(alt) > 40 for alt in page.eval_on_selector_all("article img", "images => images.map((i) => i.alt)")
        )
        for theme, rules in (("light", {}), ("dark", {"runOnly": ["color-contrast", "link-in-text-block"]})):
            page.evaluate("theme => { document.documentElement.dataset.theme = theme; }", theme)
            page.wait_for_function("() => !document.getAnimations().some((a) => a.playState === 'running')")
            ours = {"include": ["article"], "exclude": ["mjx-container"]}
            options = {"preload": False, "resultTypes": ["violations"]} | rules  # preloading would fetch from file://
            violations = Axe().run(page, ours, options).response["violations"]
            serious = {v["id"]: v["nodes"][0]["html"] for v in violations if v["impact"] in ("serious", "critical")}
            assert not serious, theme


def test_every_link_has_its_target():
    pages = {(SITE / name).resolve(): BeautifulSoup((SITE / name).read_bytes(), "html.parser") for name in PAGES}
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in pages.items()}
    for path, soup in pages.items():
        for tag in soup.select("a[href], img[src], script[src], link[href]"):
            link = urlsplit(tag.get("href") or tag["src"])
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.exists(), f"{path.name}: {link.geturl()}"
                assert not link.fragment or unquote(link.fragment) in anchors[target], f"{path.name}: {link.geturl()}"
        assert not soup.select(".xref.myst:not(a *)")
    assert len(pages[(SITE / "book/gompertz.html").resolve()].select("a[href$='.csv']")) >= 15


@pytest.mark.parametrize("served", [False, True], ids=["file", "sub-path"])
def test_search_and_the_phone_menu(browser, sub_path, served):
    with visit(browser, "book/index.html", sub_path if served else None, **PHONE) as page:
        page.locator(".primary-toggle:visible").tap()
        page.locator(".bd-sidebar-primary a:visible", has_text="Lotka-Volterra").tap()
        expect(page.locator(".explorer canvas")).to_have_count(3)
        page.keyboard.press("Control+k")
        page.locator("input[type=search]:visible").fill("Arrhenius")
        page.keyboard.press("Enter")
        expect(page.locator("#search-results")).to_contain_text("Lotka-Volterra")


def settle(page):
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def python_law(chapter, model, start, points):
    match chapter:
        case "gompertz":
            return model.means(start, points)[:, 0]
        case "lotka_volterra":
            return model.stationary_marginals()[0].pdf(np.exp(points)) * np.exp(points)
        case "holling_ii":
            return sum(model.mean_bounds()) + (sum(start) - sum(model.mean_bounds())) * np.exp(-points)
        case "ratio_dependent":
            return model.sharper_moment_bound((1, 1), start, points)
    return model.biomass_bound(start, points)


@pytest.mark.parametrize("chapter", EXPLORERS)
def test_each_preset_gives_the_numbers_that_its_command_gives_in_python(browser, chapter):
    explorer = EXPLORERS[chapter]()
    with visit(browser, f"book/{chapter}.html?seed=4000000000") as page:
        for label in explorer.presets:
            page.select_option(".explorer select", label)
            page.locator(".explorer input[name=y0]").press("ArrowRight")
            settle(page)
            words = shlex.split(page.inner_text(".explorer-command"))
            request = Request.read(
                words[2], read_assignments(word for word in words if "=" in word), [("only", words[4])]
            )
            settings = Settings(request.chapter, words[4])
            values = {name: getattr(settings, name) for name in request.chapter.defaults} | request.overrides
            model = request.chapter.model(**{name: values[name] for name in request.chapter.model_names})
            model, start = model.in_regime(explorer.regimes.get(words[4], 0)), (values["x0"], values["y0"])
            run = pp.simulate(model, start, [values["horizon"]], 128, values["seed"], values["horizon"] / 600)
            ends = page.evaluate(
                "[predprey.current.run.logPrey, predprey.current.run.logPredator].map((all) => all.map((p) => p[600]))"
            )
            np.testing.assert_allclose(
                ends, [run.log_prey[:, 0], run.log_predator[:, 0]], rtol=1e-6, atol=1e-6, err_msg=label
            )
            law = page.evaluate("predprey.current.law")
            if law["exact"]:
                np.testing.assert_allclose(
                    law["exact"], python_law(chapter, model, start, np.array(law["x"])), rtol=2e-3, err_msg=label
                )
            else:
                assert model.noise_strength == 0


def test_touch_sharing_new_noise_and_reset(browser):
    picture = "document.querySelector('.explorer canvas').toDataURL()"
    with visit(browser, "book/foraging_arena.html", **PHONE) as page:
        first = page.evaluate(picture)
        page.locator(".explorer input[name=sigma1]").tap()
        page.wait_for_url("**/*sigma1=*")
        moved = page.evaluate(picture)
        page.get_by_role("button", name="New noise").tap()
        page.wait_for_url("**/*seed=1*")
        shared = page.evaluate(picture)
        assert len({first, moved, shared}) == 3
        page.reload()
        assert page.evaluate(picture) == shared
        page.get_by_role("button", name="Reset").press("Enter")
        settle(page)
        assert page.evaluate(picture) == first


def test_an_impossible_or_garbled_address_is_handled(browser):
    with visit(browser, "book/gompertz.html?sigma12=9&alpha=<b>&preset=constructor&seed=-1") as page:
        expect(page.locator(".explorer-status")).to_contain_text("covariance cannot exceed")


def test_the_explorers_are_small():
    assert sum(file.stat().st_size for file in (SITE / "_static").glob("explorer*.js")) < 100_000
