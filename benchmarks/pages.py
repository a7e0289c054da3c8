"""Measure chapters of the built site: `python benchmarks/pages.py gompertz primer --shots /tmp/shots`.

For each, print the length of its lesson, the share of that which is open code, and the displayed equations
that a phone cuts off.
"""

import argparse
import sys
from pathlib import Path

from playwright.sync_api import Page

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from browser import SITE, chromium, resize, visit

LAPTOP = {"width": 1280, "height": 900}
PHONE = {"width": 390, "height": 800}
# Heights in pixels. A page without a heading "Exercises" is all lesson.
LESSON = """() => {
    const top = (part) => part.getBoundingClientRect().top + scrollY;
    const article = document.querySelector("article");
    const headings = [...article.querySelectorAll("h2, h3")].map((h) => [h.textContent.replace(/#$/, ""), top(h)]);
    const end = headings.find(([words]) => /^Exercises\\b/.test(words))?.[1] ?? top(article) + article.offsetHeight;
    const open = [...article.querySelectorAll(".cell_input, .highlight:not(.cell_input *, .output *)")]
        .filter((code) => !code.closest("details:not([open])") && top(code) < end);
    const code = open.reduce((sum, block) => sum + block.offsetHeight, 0);
    return { end, code, headings: headings.filter(([, place]) => place < end) }; }"""
CUT_OFF = """() => {
    document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
    if (!window.MathJax) return [];
    return MathJax.startup.document.getMathItemsWithin(document.querySelector("article"))
        .map((item) => [item.math, item.typesetRoot.closest("div.math")])
        .filter(([, box]) => box && box.scrollWidth - box.clientWidth > 1)
        .map(([tex, box]) => [box.scrollWidth - box.clientWidth, tex]); }"""


def save_screens(page: Page, stem: Path) -> None:
    """The whole page as a reader scrolls through it, in files numbered from 01."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for old in stem.parent.glob(f"{stem.name}-[0-9]*.png"):
        old.unlink()
    # The bars that stay on the screen would hide a part of each piece.
    page.add_style_tag(content=".bd-header-article, #pst-back-to-top { visibility: hidden !important; }")
    height = page.viewport_size["height"]
    for number, top in enumerate(range(0, page.evaluate("document.documentElement.scrollHeight"), height), 1):
        page.evaluate("(top) => scrollTo({ top, behavior: 'instant' })", top)
        page.screenshot(path=f"{stem}-{number:02}.png")
    print(f"  {number} screenshots: {stem}-01.png and on")


def measure(page: Page, chapter: str, options: argparse.Namespace) -> None:
    lesson = page.evaluate(LESSON)
    screens = lesson["end"] / LAPTOP["height"]
    print(f"{chapter}: a lesson of {screens:.1f} screens, {lesson['code'] / lesson['end']:.1%} of it open code")
    if options.headings:
        for words, place in lesson["headings"]:
            print(f"  {place / LAPTOP['height']:5.1f}  {words}")
    if options.shots and not options.phone:
        save_screens(page, options.shots / chapter)
    resize(page, PHONE)
    if options.shots and options.phone:
        save_screens(page, options.shots / f"{chapter}-phone")
    for excess, tex in page.evaluate(CUT_OFF):
        line = " ".join(tex.replace(r"\begin{equation*}", "").replace(r"\end{equation*}", "").split())
        print(f"  cut off by {excess} px on a phone: {line if len(line) < 100 else f'{line[:65]} ... {line[-30:]}'}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="+", metavar="CHAPTER")
    parser.add_argument("--headings", action="store_true", help="also print the screen on which each heading stands")
    parser.add_argument("--shots", type=Path, metavar="FOLDER", help="save each page there, a screen at a time")
    parser.add_argument("--phone", action="store_true", help="take those screenshots at a phone's width")
    options = parser.parse_args()
    for chapter in options.chapters:
        if not (SITE / "book" / f"{chapter}.html").exists():
            parser.error(f"{SITE} has no page {chapter!r}. Check the name, or build the site with `make site`.")
    with chromium() as browser:
        for chapter in options.chapters:
            with visit(browser, f"book/{chapter}.html", viewport=LAPTOP) as page:
                measure(page, chapter, options)


if __name__ == "__main__":
    main()
