"""`predprey figures` and `predprey book`."""

import argparse
import textwrap

from predprey.book import notebooks
from predprey.book.outline import figure_name, outline
from predprey.book.request import CONTROLS, Request
from predprey.book.values import (
    Pairs,
    as_text,
    canonical_name,
    read_assignments,
    read_parameter_file,
)
from predprey.errors import InputError, report
from predprey.publish import publishing, runner, site
from predprey.system.files import protect_inputs, require_writable


def book(options: argparse.Namespace) -> None:
    site.build(options.out.expanduser(), options.pdf, report)


def _listing(chapter: str) -> str:
    found = outline(chapter)
    lines = [
        chapter,
        "  Parameters:",
        *(f"    {name:20} {meaning}".rstrip() for name, meaning in found.names.items()),
    ]
    lines.append("  Figures, with the values that each uses. Those in round brackets are swept:")
    for name, sketch in found.figures.items():
        values = ", ".join(f"{key}\0=\0{as_text(value)}" for key, value in sketch.values.items())
        lines.append(f"    {name:20} {sketch.title}")
        lines += (f"{'':27}{line}" for line in textwrap.wrap(values, 90))
    return "\n".join(lines).replace("·", "*").replace("\0", " ") + "\n"


def _knows(chapter: str, pairs: Pairs) -> bool:
    try:
        return all(canonical_name(name, [*outline(chapter).names, *CONTROLS]) for name, _ in pairs)
    except InputError:
        return False


def figures(options: argparse.Namespace) -> None:
    saved = read_parameter_file(options.params) if options.params else []
    typed = read_assignments(_rejoined(options.set))
    named = options.chapters or [
        str(value).strip()
        for name, value in saved
        if name.strip().lower() == "chapter" and isinstance(value, str)
    ]
    chapters = list(dict.fromkeys(outline(name.lower().replace("-", "_")).name for name in named))
    for chapter in chapters:
        if (options.list or saved or typed or options.only) and not outline(chapter).figures:
            raise InputError(
                f"The figures and parameters of {chapter} are not known yet. "
                f"Run `predprey figures {chapter} --publish` first."
            )
    if options.list:
        print("\n".join(map(_listing, chapters or notebooks.chapters())))
        return
    if not chapters:
        words = ",".join(options.only or []).lower().replace(",", " ").split()
        chapters = [
            name
            for name in notebooks.chapters()
            if _knows(name, saved + typed)
            and outline(name).figures.keys() >= set(map(figure_name, words))
        ]
    flags = {"only": options.only, "formats": options.format, "out": options.out}
    requests = [
        Request.read(chapter, saved, typed, flags.items())
        for chapter in chapters or notebooks.chapters()
    ]
    source = notebooks.source_folder()
    if options.publish:
        if saved or typed or any(flags.values()) or not (source / "pyproject.toml").exists():
            raise InputError(
                "--publish renews a checkout at the published values. Use it there, with no other "
                "option."
            )
        publishing.store(runner.execute(requests, report, solutions=True), source)
        return
    for request in requests:
        notebook = f"{request.chapter.name}.ipynb"
        written = [notebook, "parameters.json", "claims.json", *request.outdated_files()]
        inputs = filter(None, [source / "book" / notebook, options.params])
        protect_inputs(inputs, [request.folder / name for name in written])
        require_writable(request.folder)
    outcomes = runner.execute(requests, report)
    runner.deliver(outcomes, requests[0].out)
    report(f"The results are in {requests[0].out}")
    if not any(name.endswith(".png") for outcome in outcomes for name in outcome.files):
        report("No figure has a meaning at these values.")


def _rejoined(words: list[str]) -> list[str]:
    """Undo the shell's splitting of `--set k = 1 + t`."""
    assignments: list[str] = []
    for word, following in zip(words, [*words[1:], ""], strict=False):
        continues = word.startswith("=") or "=" not in word and not following.startswith("=")
        if assignments and continues:
            assignments[-1] += f" {word}"
        else:
            assignments.append(word)
    return assignments
