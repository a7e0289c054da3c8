"""Turn plain words such as "(L17)", "Figure L4", "Figs 4–6" and "exercise 2" into links.

A number with a letter is the book's, and may be on any page. A bare number is on its own page.
"""

import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.errors import ExtensionError

# Only a plural begins a list, so "Fig. 3 and 4 others" holds one reference. An exercise that is
# said to be "of" another page, or that page's, is not this page's.
MENTION = re.compile(
    r"""(?P<equation> \( [A-Z]\d+ \) )
    | (?P<figure> \b Fig (?:ure)? (s)? \.? \s [A-Z]?\d++ (?!\.\d)
        (?(3) (?: (?: [–-] | ,\s | ,?\s(?:and|or|to)\s ) [A-Z]?\d++ )*+ ) )
    | (?P<exercise> (?<![’']s\s) \b [Ee]xercise (s)? \s \d++
        (?(5) (?: (?: [–-] | ,\s | ,?\s(?:and|or|to)\s ) \d++ )*+ ) (?!\sof\s) )""",
    re.VERBOSE,
)
# The words of one link within a mention, and its number
LINK = re.compile(r"(?:\(|(?:Fig|[Ee]xercise)\S*\s)?([A-Z]?\d+)\)?")
# Code, formulas, links, headings and the bold words that begin a caption or a theorem
LEFT_ALONE = (
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.reference,
    addnodes.pending_xref,
    nodes.title,
    nodes.strong,
)


def _labels(env: Any, text: str) -> Iterator[tuple[str, re.Match[str]]]:
    """Sphinx's label for each reference in `text`, with the match of LINK that names it."""
    for mention in MENTION.finditer(text):
        for words in LINK.finditer(text, *mention.span()):
            page = f" of {env.docname}" if words[1].isdigit() else ""
            yield f"{mention.lastgroup} {words[1]}{page}", words


def define(env: Any, name: str, anchor: str) -> nodes.target:
    """Make references to `name`, such as "Figure L4", lead to the target that is returned."""
    domain = env.domains["std"]
    for label, _ in _labels(env, name):
        if label in domain.anonlabels:
            raise ExtensionError(f"{env.docname} defines {name} a second time. Renumber it.")
        domain.note_hyperlink_target(label, env.docname, anchor)
    return nodes.target(ids=[anchor])


def _with_links(env: Any, text: str) -> Iterator[nodes.Node]:
    done = 0
    for label, words in _labels(env, text):
        page, _ = env.domains["std"].anonlabels.get(label, ("", ""))
        must_exist = not words[1].isdigit() and words[1] not in env.config.papers_labels
        if must_exist or page == env.docname:
            yield nodes.Text(text[done : words.start()])
            yield addnodes.pending_xref(
                "",
                nodes.Text(words[0]),
                refdomain="std",
                reftype="ref",
                reftarget=label,
                refexplicit=True,
            )
            done = words.end()
    yield nodes.Text(text[done:])


def link(env: Any, element: nodes.Element) -> None:
    """Link the references beneath `element`, once the page's own targets are defined.

    Sphinx warns of one that leads nowhere, and the build treats a warning as an error.
    """
    children: list = []
    # Each line of a paragraph is a node of its own, and a reference may span two.
    for kind, run in groupby(element.children, type):
        if kind is nodes.Text:
            children += _with_links(env, "".join(map(str, run)))
        else:
            children += run
    element[:] = children
    for child in children:
        if not isinstance(child, (nodes.Text, *LEFT_ALONE)):
            link(env, child)
