"""Run a chapter's checks, and report on them in its appendix."""

import re
from collections.abc import Callable, Generator

from predprey.book.figures import Figure
from predprey.book.prose import markdown, say, shell, show, table
from predprey.book.session import current
from predprey.claims import Check, Claim, Control
from predprey.errors import InputError, require_known

IMPACTS = ("conclusion", "proof", "misprint")


def claim(
    name: str,
    where: str,
    statement: str,
    impact: str = "conclusion",
    own: bool = False,
    figure: Figure | None = None,
) -> Callable[..., None]:
    """Decorate a function that yields checks and controls.

    It runs at once, unless this run is partial or changed. A claim that is reproduced must reject a
    control. Any other must return its finding: one sentence on what is true.

    :param impact: what a failure would touch: a "conclusion", a "proof", or only the print, as a
        "misprint".
    :param own: the statement is the book's, not a paper's.
    :param figure: the figure that shows the finding.
    """
    require_known("impact", [impact], IMPACTS)

    def check(checks: Callable[[], Generator[Check | Control, None, str | None]]) -> None:
        session = current()
        if not session.request.checks_claims:
            return
        finding = None

        def run() -> Generator:
            nonlocal finding
            finding = yield from checks()

        results = list(run())
        controls = [result for result in results if isinstance(result, Control)]
        made = Claim(
            f"{session.request.chapter.name}/{name}",
            where,
            " ".join(statement.split()),
            tuple(result for result in results if isinstance(result, Check)),
            impact,
            own,
            finding and " ".join(finding.split()),
            tuple(dict.fromkeys(c.error for c in controls)),
            figure.name if figure else None,
        )
        _audit(made, controls)
        report(made)

    return check


def _audit(made: Claim, controls: list[Control]) -> None:
    for control in controls:
        if control.check.holds is not False:
            raise InputError(
                f"{made.id} does not reject the planted error {control.error!r}, "
                f"so it proves nothing. Sharpen it.\n{_evidence(control.check)}"
            )
    evidence = "\n".join(map(_evidence, made.checks))
    if made.verdict == "reproduced" and not controls:
        raise InputError(
            f"{made.id} is reproduced, but met no planted error. "
            "Yield control('a wrong sign', check)."
        )
    if (made.verdict == "reproduced") == bool(made.finding):
        fix = "Remove its finding." if made.finding else "Return one sentence on what is true."
        raise InputError(f"{made.id} is {made.verdict}. {fix}\n{evidence}")


def report(made: Claim) -> None:
    current().claims[made.id] = made
    lines = [
        f"**{made.verdict.capitalize()}** · `{made.id.split('/')[1]}` · "
        f"{_place(made)}. {made.statement}",
        "",
    ]
    lines += map(_evidence, made.checks)
    if made.controls:
        lines.append(f"- Planted errors that were rejected: {'; '.join(made.controls)}.")
    if made.finding:
        lines.append(f"- **Finding.** {made.finding}")
    say("\n".join(lines), claim=made.id, verdict=made.verdict)


def _place(made: Claim) -> str:
    return f"this book, {made.where}" if made.own else made.where


def _evidence(check: Check) -> str:
    outcome = {True: "Holds", False: "Fails", None: "Inconclusive"}[check.holds]
    stated, found = (
        f"{value:.7g}" if isinstance(value, float) else str(value)
        for value in (check.paper, check.ours)
    )
    needed = stated.replace("≤ ", "at most ").replace("< ", "less than ")
    tolerance = f"tolerance {check.tolerance}" if check.tolerance[0].isdigit() else check.tolerance
    numbers = f" We find {found}, where the claim needs {needed} ({tolerance})."
    if stated == "equal" or stated == found == "yes":
        numbers = ""
    whose = "Our repair: " if check.of_repair else ""
    return f"- {whose}{check.what}.{numbers} *{outcome}: {check.route}.*"


def summary() -> str:
    if not current().request.checks_claims:
        return "Claims are checked only in a full run at the published values."
    rows = [
        (
            f"{_place(made)} `{made.id.split('/')[1]}`",
            f"{made.statement} **We find:** {made.finding}" if made.finding else made.statement,
            "reproduced" if made.verdict == "reproduced" else f"**{made.verdict}**",
        )
        for made in current().claims.values()
    ]
    return table(["Where", "Claim", "Verdict"], rows)


def verdict_table() -> None:
    """Show the chapter's verdicts. The table may stand above the checks: `save` fills it in."""
    key = f"{current().request.chapter.name}-verdicts"
    if shell():
        show(
            markdown("The last cell fills in this table, once the checks below have run."),
            display_id=key,
        )
    current().before_saving = lambda: show(markdown(summary()), display_id=key, update=True)


def _labels(text: str) -> list[str]:
    """Split "(1), (2.3)-(2.5), Theorem 1" at its commas, and spell out the ranges."""
    labels: list[str] = []
    for part in filter(None, map(str.strip, text.split(","))):
        span = re.fullmatch(r"\(((?:\w+\.)?)(\d+)\)[-–]\(\1(\d+)\)", part)
        labels += (
            [f"({span[1]}{n})" for n in range(int(span[2]), int(span[3]) + 1)] if span else [part]
        )
    return labels


def coverage(
    numbered: str, checked: dict[str, str], definitions: str, unchecked: dict[str, str]
) -> None:
    """Account for every equation and theorem of a paper.

    Labels are written as in "(1), (4)-(9), Theorem 2.1".

    :param numbered: all that the paper numbers.
    :param checked: for each claim, the labels that it checks.
    :param unchecked: for other labels, the reason.
    """
    session = current()
    if not session.request.checks_claims:
        return
    require_known("claim", checked, [name.split("/")[1] for name in session.claims])
    rows = [(labels, f"checked by `{name}`") for name, labels in checked.items()]
    if definitions:
        rows.append((definitions, "definitions"))
    rows += [(labels, f"not checked: {reason}") for labels, reason in unchecked.items()]
    order = _labels(numbered)
    accounted = {label for labels, _ in rows for label in _labels(labels)}
    if odd := sorted(accounted ^ set(order)):
        raise InputError(
            f"{', '.join(odd)}: each label must be both numbered and accounted for. "
            "Add or remove these."
        )
    rows.sort(key=lambda row: order.index(_labels(row[0])[0]))
    say(table(["In the paper", "Here"], rows).replace(")-(", ")–("))
