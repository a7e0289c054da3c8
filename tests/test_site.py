"""The built site, in Chromium. `make site` builds it."""

import functools
import json
import shlex
import threading
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import sympy as sp
import yaml
from axe_playwright_python.sync_playwright import Axe
from browser import NEEDS_SITE, SITE, chromium, explorer, resize, settle, visit
from playwright.sync_api import expect
from scipy import stats
from support import ROOT

import predprey as pp
from predprey.book.request import Request
from predprey.book.values import read_assignments

pytestmark = NEEDS_SITE
expect.set_options(timeout=30_000)  # the machine may be busy with other tests
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [f"{TOC['root']}.html", *(f"{entry['file']}.html" for part in TOC["parts"] for entry in part["chapters"])]
EXPLORERS = sorted(script.parent.name for script in (ROOT / "figures").glob("*/explorer.js"))
LAPTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 390, "height": 800}, "has_touch": True}
# No scrolling brings back what sticks out to the left of its box.
UNREACHABLE_EQUATIONS = """() => [...document.querySelectorAll("div.math mjx-math")].filter((formula) => {
    const left = (part) => part.getBoundingClientRect().left;
    return left(formula) < left(formula.closest("div.math")) - 1; }).length"""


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


def thin_out(page):
    """Spare axe tens of thousands of nodes: the insides of formulas, and all but one code token of each colour."""
    page.evaluate("""() => {
        const formulas = [...document.querySelectorAll("mjx-math")].map((part) => [part, part.offsetWidth]);
        for (const [part, width] of formulas) Object.assign(part, { textContent: "" }).style.width = `${width}px`;
        document.querySelectorAll("mjx-assistive-mml").forEach((part) => part.remove());
        document.querySelectorAll("article details").forEach((fold) => (fold.open = fold.matches(
            ".cell:not(.tag_hide-cell) > .hide")));
        const seen = new Set();
        for (const token of document.querySelectorAll("article pre span")) {
            if (seen.has(token.className)) token.replaceWith(token.textContent);
            else if (!token.closest("details:not([open])")) seen.add(token.className);
        }
        document.querySelector("article").normalize(); }""")


def keep_one_of_each_kind(page):
    """A part's colours follow from its tag and classes and those above it, so axe need not measure a repeat."""
    page.evaluate("""() => {
        const kinds = new Map(), seen = new Set();
        for (const part of document.querySelectorAll("article *")) {
            const own = part.localName === "section" ? "" : `/${part.localName}.${part.className}`;
            const stripe = part.matches("tr:nth-child(odd)") ? " odd" : "";
            const colours = part.style.color + part.style.background;
            kinds.set(part, (kinds.get(part.parentElement) ?? "") + own + stripe + colours);
        }
        for (const [part, kind] of kinds) {
            if (!part.isConnected) continue;
            const block = part.matches("p, li, h2, h3, dl, .cell, div.math, .gallery a, tr:nth-child(n + 3)");
            const known = (inner) => seen.has(kinds.get(inner));
            if (block && known(part) && [...part.querySelectorAll("*")].every(known)) part.remove();
            else seen.add(kind);
        } }""")


def serious_violations(page, rules):
    ours = {"include": ["article"], "exclude": ["mjx-container"]}
    options = {"preload": False, "resultTypes": ["violations"]} | rules  # preloading would fetch from file://
    violations = Axe().run(page, ours, options).response["violations"]
    return {v["id"]: v["nodes"][0]["html"] for v in violations if v["impact"] in ("serious", "critical")}


def clipped(page):
    return page.evaluate("""() => {
        document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
        const parts = "article :is(pre, .highlight, .math, .output, .pst-scrollable-table-container)";
        const edge = document.querySelector("article").getBoundingClientRect().right;
        const excess = (part) => Math.max(
            part.clientWidth && part.scrollWidth - part.clientWidth, part.getBoundingClientRect().right - edge);
        return [...document.querySelectorAll(parts)]
            .filter((part) => excess(part) > 1)
            .map((part) => `${excess(part)} px: ${part.textContent.slice(0, 80)}`); }""")


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_sound_on_a_phone_in_both_themes_and_on_a_laptop(browser, name):
    with visit(browser, name, **PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert not page.evaluate(UNREACHABLE_EQUATIONS)
        assert page.locator("mjx-merror, .math:not(:has(mjx-container))").count() == 0
        prose = page.evaluate("""() => { const copy = document.querySelector("article").cloneNode(true);
            copy.querySelectorAll("pre, code, .sig, .math").forEach((part) => part.remove());
            return copy.textContent; }""")
        assert not set("$\\`") & set(prose) and "**" not in prose
        assert all(
            len(alt) > 40 for alt in page.eval_on_selector_all("article img", "images => images.map((i) => i.alt)")
        )
        resize(page, LAPTOP["viewport"])
        assert not clipped(page)
        thin_out(page)
        resize(page, PHONE["viewport"])
        # The theme makes scrolling blocks focusable 300 ms after a resize. The page's timers fire in order.
        page.evaluate("() => new Promise((done) => setTimeout(done, 400))")
        colour_rules = ["color-contrast", "link-in-text-block"]
        assert not serious_violations(page, {"rules": {rule: {"enabled": False} for rule in colour_rules}})
        keep_one_of_each_kind(page)
        for theme in ("light", "dark"):
            page.evaluate("theme => { document.documentElement.dataset.theme = theme; }", theme)
            settle(page)
            assert not serious_violations(page, {"runOnly": colour_rules}), theme


class Page(HTMLParser):
    """A page's anchors, and the addresses that it links to or loads."""

    def __init__(self, path):
        super().__init__()
        self.anchors = set()
        self.links = []
        self.in_link = False
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        self.links += [attributes[name] for name in ("href", "src") if attributes.get(name)]
        self.in_link |= tag == "a"
        assert self.in_link or attributes.get("class") != "xref myst", "a Markdown link was not resolved"

    def handle_endtag(self, tag):
        self.in_link &= tag != "a"


def test_every_link_has_its_target():
    pages = {(SITE / name).resolve(): Page(SITE / name) for name in PAGES}
    for path, page in pages.items():
        for link in map(urlsplit, set(page.links)):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                place = f"{path.name}: {link.geturl()}"
                assert target.exists(), place
                assert not link.fragment or unquote(link.fragment) in pages[target].anchors, place
    gompertz = pages[(SITE / "book/gompertz.html").resolve()]
    assert sum(link.endswith(".csv") for link in gompertz.links) >= 15
    assert {"exercise-2", "gompertz-fig03"} <= gompertz.anchors  # readers have stored these addresses


@pytest.mark.parametrize("served", [False, True], ids=["file", "sub-path"])
def test_search_and_the_phone_menu(browser, sub_path, served):
    with visit(browser, "book/index.html", sub_path if served else None, typeset=False, **PHONE) as page:
        page.locator(".primary-toggle:visible").tap()
        page.locator(".bd-sidebar-primary a:visible", has_text="Lotka-Volterra").tap()
        expect(page.locator(".explorer canvas")).to_have_count(3)
        page.keyboard.press("Control+k")
        page.locator("input[type=search]:visible").fill("Boltzmann")
        page.keyboard.press("Enter")
        expect(page.locator("#search-results")).to_contain_text("Lotka-Volterra")


r, sigma = pp.parameters("r sigma")


class Logistic(pp.Model):
    drift, noise = (r - pp.x, 0), ((sigma,), (0,))


class Shares(pp.Model):
    """The counts over K in the chapter on few animals, with the Cholesky factor of their covariance."""

    drift = (1 - pp.x - 2 * pp.y, 2 * pp.x - 0.5)
    covariance = sp.Matrix([[(1 + pp.x + 2 * pp.y) / pp.x, -2], [-2, (2 * pp.x + 0.5) / pp.y]])
    noise = covariance.cholesky(hermitian=False) / sp.sqrt(pp.parameters("K", "positive"))


def python_law(chapter, model, start, points):
    match chapter:
        case "gompertz":
            return model.means(start, points)[:, 0]
        case "lotka_volterra":
            return model.stationary_marginals()[0].pdf(np.exp(points)) * np.exp(points)
        case "primer":
            law = stats.gamma(2 * model.r / model.sigma**2 - 1, scale=model.sigma**2 / 2)
            return law.pdf(np.exp(points)) * np.exp(points)
        case "few_animals":
            return stats.norm(0.25, np.sqrt(1.5 / model.K)).pdf(np.exp(points)) * np.exp(points)
        case "holling_ii":
            return sum(model.mean_bounds()) + (sum(start) - sum(model.mean_bounds())) * np.exp(-points)
        case "ratio_dependent":
            return model.sharper_moment_bound((1, 1), start, points)
    return model.biomass_bound(start, points)


def dead_settings(page):
    """Each slider goes to both its ends, and then all go to their ends in a few seeded combinations."""
    ranges = page.evaluate("Object.entries(predprey.current.model.sliders).map(([name, s]) => [name, s[1], s[2]])")
    random = np.random.default_rng(0)
    settings = [{name: end} for name, *ends in ranges for end in ends]
    settings += [{name: ends[random.integers(2)] for name, *ends in ranges} for _ in range(8)]
    return page.evaluate(
        """(settings) => settings.filter((setting) => {
            const { model, state } = predprey.current, values = { ...state.values, ...setting };
            const run = predprey.simulate(model, values, 0), law = predprey.law(model, values, run);
            return !run.logPrey.every((path) => path.every(Number.isFinite)) || law.exact.some(Number.isNaN);
        })""",
        settings,
    )


@pytest.mark.parametrize("chapter", EXPLORERS)
def test_no_slider_is_dead_and_each_preset_gives_the_numbers_of_its_command(browser, chapter):
    with visit(browser, f"book/{chapter}.html?seed=4000000000", typeset=False, **LAPTOP) as page:
        assert not dead_settings(page)
        assert page.locator(".explorer canvas").first.bounding_box()["height"] >= 280
        assert 2 <= page.locator(".explorer input:visible").count() <= 4
        page.locator(".explorer summary").click()
        for label in page.locator(".explorer option").all_inner_texts():
            page.select_option(".explorer select", label)
            page.locator(".explorer input[name=x0]").press("ArrowRight")
            settle(page)
            words = shlex.split(page.inner_text(".explorer-command"))
            request = Request.read(words[2], read_assignments(word for word in words if "=" in word))
            outline = request.chapter
            values = outline.figures[words[4]].values | request.overrides
            if chapter == "primer":
                model = Logistic(r=values["growth"], sigma=values["noise"])
            elif chapter == "few_animals":
                model = Shares(K=values["K"])
            else:
                model = outline.model(**{name: values[name] for name in outline.model_names if name in values})
            start = (values["x0"], values.get("y0", 0))
            assert not page.evaluate("predprey.current.run.shortened")
            steps = page.evaluate("predprey.current.run.times.length - 1")
            run = pp.simulate(model, start, [values["horizon"]], 128, values["seed"], values["horizon"] / steps)
            ends = page.evaluate(
                "['logPrey', 'logPredator'].map((species) => predprey.current.run[species].map((path) => path.at(-1)))"
            )
            np.testing.assert_allclose(
                ends, [run.log_prey[:, 0], run.log_predator[:, 0]], rtol=1e-6, atol=1e-6, err_msg=label
            )
            law = page.evaluate("predprey.current.law")
            if law["exact"]:
                np.testing.assert_allclose(
                    law["exact"], python_law(chapter, model, start, np.array(law["x"])), rtol=2e-3, err_msg=label
                )
            elif "simulated" in law:
                assert model.noise_strength == 0 if chapter == "lotka_volterra" else model.sigma**2 >= 2 * model.r


def test_axes_hold_still_while_the_spread_shrinks_and_widen_when_it_outgrows_them(browser):
    with explorer(browser, "lotka_volterra") as show:
        start = show()
        calm = show(D1=0.005, D2=0.005)
        wild = show(D1=0.1, D2=0.1)
    assert calm.prey.spread < 0.8 * start.prey.spread
    assert calm.axes[:2] == start.axes[:2]
    assert wild.axes[0][1][1] > start.axes[0][1][1]


def test_the_table_and_the_passage_law_count_what_python_counts(browser):
    with visit(browser, "book/holling_ii.html", typeset=False) as page:
        logs, summary, shares = page.evaluate("""() => {
            const { model, state } = predprey.current, values = { ...state.values, sigma2: 5.5, mu2: 5.5 };
            const plain = { ...model, curve: null, logDensity: null, maxStep: values.horizon / 800, threshold: 0.05 };
            const run = predprey.simulate(plain, values, 0), shares = predprey.law(plain, values, run).predator;
            const logs = JSON.stringify(run.logPredator.map((path) => [...path]));
            return [logs, predprey.summarise(run.logPredator, 0.05), shares]; }""")
    logs = np.array(json.loads(logs))
    assert logs.shape == (128, 801)
    late = logs[:, 400:]
    fallen = (np.minimum.accumulate(logs, axis=1) < np.log(0.05)).mean(axis=0)
    assert 0 < fallen[-1] < 1
    np.testing.assert_array_equal(shares, fallen)
    expected = {"mean": np.exp(late).mean(), "typical": np.exp(late.mean()), "spread": late.std()}
    expected |= {"everBelow": fallen[-1], "endsBelow": np.mean(logs[:, -1] < np.log(0.05))}
    assert summary == pytest.approx(expected, rel=1e-8, abs=0)


def test_touch_sharing_new_noise_and_reset(browser):
    picture = "document.querySelector('.explorer canvas').toDataURL()"
    with visit(browser, "book/foraging_arena.html", typeset=False, **PHONE) as page:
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
    with visit(browser, "book/gompertz.html?sigma1=99&alpha=<b>&preset=constructor&seed=-1", typeset=False) as page:
        state, sliders = page.evaluate("[predprey.current.state, predprey.current.model.sliders]")
        assert (state["values"]["sigma1"], state["values"]["alpha"], state["seed"]) == (sliders["sigma1"][2], 0.4, 0)


def test_the_front_page_is_live_and_an_exercise_can_be_linked_to(browser):
    with visit(browser, "book/index.html", typeset=False, **LAPTOP) as page:
        expect(page.locator(".explorer canvas").first).to_be_in_viewport()
    with visit(browser, "book/gompertz.html#exercise-2", typeset=False) as page:
        expect(page.locator("#exercise-2")).to_contain_text("Exercise 2.")


def test_the_explorers_are_small():
    scripts = [*SITE.glob("_static/explorer*.js"), *SITE.glob("figures/*/explorer.js")]
    assert len(scripts) == 3 + len(EXPLORERS)
    assert sum(script.stat().st_size for script in scripts) < 100_000
