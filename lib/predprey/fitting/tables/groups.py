"""Stage 3: keep the rows that `--where` asks for, and tell when a table still holds several series."""

import shlex
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

from predprey.errors import InputError
from predprey.fitting.tables.cells import as_number, is_missing, is_value
from predprey.fitting.tables.columns import Series
from predprey.fitting.tables.layout import Table
from predprey.fitting.tables.names import GROUP_NAMES, columns_called, plain, words
from predprey.fitting.tables.sheet import Row

Where = str | Sequence[str] | Mapping[str, object] | None


def select(table: Table, where: Where) -> Table:
    """Rows must match in every column named, and may match any of the values given for one column."""
    if isinstance(where, Mapping):
        where = [f"{name}={value}" for name, value in where.items()]
    conditions = [where] if isinstance(where, str) else list(where or ())
    allowed: dict[int, set[str]] = {}
    for condition in conditions:
        column, values = _condition(table, condition)
        allowed.setdefault(column, set()).update(values)
    if not allowed:
        return table
    rows = [
        row
        for row in table.rows
        if all(row.at(column) in values for column, values in allowed.items())
    ]
    if not rows:
        raise InputError(
            f"No row has {' and '.join(conditions)}. Leave out a --where, or change its value."
        )
    note = f"Only the rows with {', '.join(conditions)} were read."
    warnings = [
        text for column, values in allowed.items() for text in _near_misses(table, column, values)
    ]
    return replace(table, rows=rows, notes=[*table.notes, note], warnings=tuple(warnings[:3]))


def _near_misses(table: Table, column: int, values: set[str]) -> list[str]:
    """Warnings for rare labels that look like slips for a wanted one."""
    levels = _levels(table.rows, column)
    return [
        f"Row {row.number} was left out, as it has {label[:40]!r} and not {value[:40]!r}. Correct it if it is mistyped."
        for value in sorted(values)
        for row in table.rows
        if levels[label := row.at(column)] <= 2 < levels[value] and label not in values and not is_value(value)
        and (plain(value) in plain(label) or SequenceMatcher(None, plain(value), plain(label)).ratio() >= 0.8)
    ]  # fmt: skip


def _condition(table: Table, condition: str) -> tuple[int, list[str]]:
    name = max(
        (name for name in table.names if condition.startswith(f"{name}=")), key=len, default=""
    )
    name = name or condition.partition("=")[0]
    if "=" not in condition or not name.strip():
        raise InputError(
            f"--where {condition[:60]!r} is not allowed. Write COLUMN=VALUE, as in --where site=north."
        )
    if len(found := columns_called(table.names, name, set())) != 1:
        raise InputError(
            f"--where {name[:40]!r} fits {len(found)} columns. {table.listing} Give one, or its number."
        )
    wanted, present = condition[len(name) + 1 :].strip(), _levels(table.rows, found[0])
    number = as_number(wanted, "point")
    # North beside north is one label, typed twice, unless each has a whole series.
    same = [text for text in present if plain(text) == plain(wanted)]
    if wanted in same and len(same) > 1 and min(present[text] for text in same) >= 7:
        same = [wanted]
    same = same or [
        text for text in present if number is not None and as_number(text, "point") == number
    ]
    if not same:
        raise InputError(
            f"No row has {wanted[:40]!r} in the column {table.names[found[0]]!r}. Choose from {_shown(present)}."
        )
    return found[0], same


def _levels(rows: Sequence[Row], column: int) -> Counter[str]:
    return Counter(row.at(column) for row in rows)


def _shown(levels: Collection[str]) -> str:
    ordered = sorted(levels, key=lambda text: (as_number(text, "point") or 0, text))
    return ", ".join(repr(text[:30]) for text in ordered[:6]) + f" and {len(levels) - 6} more" * (
        len(levels) > 6
    )


def _worth(rows: Sequence[Row], both: Sequence[Series]) -> tuple[int, int]:
    """How well a series would fit: the positive counts of its scarcer species, or none if two clash; then its rows."""
    numbers, sizes = {row.number for row in rows}, []
    for series in both:
        own = [
            row
            for row in series.rows
            if row.number in numbers and not is_missing(row.at(series.count))
        ]
        counts = {(tuple(map(row.at, series.clock)), row.at(series.count)) for row in own}
        sizes.append(
            sum(bool(text.strip("0.,")) for _, text in counts) * (len(dict(counts)) == len(counts))
        )
    return min(sizes), len(rows)


def _advice(table: Table, rows: Sequence[Row], columns: list[int], both: Sequence[Series]) -> str:
    """Which values the columns take, and an option that picks their best series."""
    members: dict[tuple[str, ...], list[Row]] = {}
    for row in table.rows:
        members.setdefault(tuple(map(row.at, columns)), []).append(row)
    largest = sorted(members, key=lambda labels: -len(members[labels]))[:200]
    best = max(largest, key=lambda labels: _worth(members[labels], both))
    names = [table.names[column] for column in columns]
    if "" in largest[0]:
        return f"the column {names[largest[0].index('')][:40]!r}, which has empty cells. Fill them, and use --where"
    described = " and ".join(
        f"{name[:40]!r} ({_shown(_levels(rows, column))})"
        for name, column in zip(names, columns, strict=True)
    )
    option = " ".join(
        f"--where {shlex.quote(f'{name}={value}')}" for name, value in zip(names, best, strict=True)
    )
    return f"the column{'s' * (len(columns) > 1)} {described}. Fit one at a time, as with {option}"


def explain_repeats(
    table: Table, rows: Sequence[Row], times: Sequence[float], both: Sequence[Series]
) -> str:
    """What to do about repeated times: pick by the columns that tell the rows apart, if any do."""

    def repeats(columns: list[int]) -> int:
        return len(rows) - len(
            {(time, *map(row.at, columns)) for time, row in zip(times, rows, strict=True)}
        )

    used = {column for series in both for column in (*series.clock, series.count)}
    # A label marks a whole series, where a covariate or a remark differs from row to row.
    levels = {n: _levels(rows, n) for n in range(len(table.names)) if n not in used}
    labels = [
        n for n, found in levels.items()
        if sum(size > 1 and not is_missing(text) for text, size in found.items()) > 1 and len(found) <= len(rows) / 3
        or len(found) > 1 and _is_group(table, n)
    ]  # fmt: skip
    chosen: list[int] = []
    while labels and len(chosen) < 3 and (left := repeats(chosen)):
        best = min(
            labels, key=lambda n: (not _is_group(table, n), repeats([*chosen, n]), len(levels[n]))
        )
        labels.remove(best)
        if (
            repeats([*chosen, best]) <= 0.75 * left
            or _is_group(table, best)
            and repeats([*chosen, best]) < left
        ):
            chosen.append(best)
    if chosen:
        return f"The table holds several series, told apart by {_advice(table, rows, chosen, both)}"
    return (
        "Correct the time if it is mistyped, or keep one of the rows. If the table holds several sites or experiments, "
        "give it a column that names them, and pick one with --where COLUMN=VALUE"
    )


def _is_group(table: Table, column: int) -> bool:
    found = set(words(table.names[column]))
    return bool(found & GROUP_NAMES) and found <= GROUP_NAMES | {"id", "name", "no"}


def mixtures(table: Table, rows: Sequence[Row], both: Sequence[Series]) -> list[str]:
    """A warning if rows from several sites, whose times happen not to clash, are fitted as one series."""
    for column in (n for n in range(len(table.names)) if _is_group(table, n)):
        levels = Counter(plain(row.at(column)) for row in rows if not is_missing(row.at(column)))
        if sum(size >= 3 for size in levels.values()) > 1:
            return [
                f"These rows were fitted as one series, but they differ in {_advice(table, rows, [column], both)}"
            ]
    return []
