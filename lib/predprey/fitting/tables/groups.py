"""Stage 3: keep the rows that `--where` asks for, and tell when a table holds several series."""

import re
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from predprey.errors import InputError
from predprey.fitting.tables.cells import as_number, is_missing, is_value
from predprey.fitting.tables.log import listed
from predprey.fitting.tables.names import plain, words
from predprey.fitting.tables.species import Species
from predprey.fitting.tables.table import Column, Table, texts_in

Where = str | Sequence[str] | Mapping[str, object] | None

# Such as Site, plot no. or lakeid
GROUP_NAME = re.compile(
    "((site|cage|plot|experiment|replicate|rep|treatment|location|lake|pond|tank)(id|name|no)?)+"
)
WHOLE_SERIES = 7  # the fewest rows that can be fitted
FEWEST_IN_GROUP = 3  # a label on fewer rows is more likely a slip or a remark
SIMILAR = 0.8  # difflib's ratio for one wrong letter in five
FEWER_REPEATS = 0.75  # the most that a column with no telling name may leave of the repeats


def select(table: Table, where: Where) -> Table:
    """Rows must match in every column named, and may match any of the values for one column."""
    if not where:
        return table
    if isinstance(where, Mapping):
        where = [f"{name}={value}" for name, value in where.items()]
    conditions = [where] if isinstance(where, str) else where
    allowed: dict[Column, list[str]] = {}
    for condition in conditions:
        column, labels = _condition(table, condition)
        allowed.setdefault(column, []).extend(labels)
    rows = table.rows
    table.log.explain(rows, "not matching --where")
    for column, labels in allowed.items():
        _warn_of_slips(table, column, labels)
        rows = [row for row in rows if column.at(row) in labels]
    asked = ", ".join(conditions)
    if not rows:
        raise InputError(f"No row has all of {asked}. Leave out a --where, or change its value.")
    table.log.notes.append(f"Only the rows with {asked} were read.")
    return replace(table, rows=rows)


def _condition(table: Table, condition: str) -> tuple[Column, list[str]]:
    """The column that a condition names, and the ways in which its value is written there."""
    # A name may itself hold an equals sign.
    names = [name for name in table.names if condition.startswith(name + "=")]
    name = max(names, key=len, default=condition.partition("=")[0])
    found = table.called(name)
    if "=" not in condition or len(found) != 1:
        raise InputError(
            f"--where {condition!r:.60} fits {len(found)} columns. Write COLUMN=VALUE for one, as "
            f"in --where site=north. {table.listing}"
        )
    (column,) = found
    wanted = condition.removeprefix(name + "=").strip()
    sizes = column.sizes(table.rows)
    same = [label for label in sizes if plain(label) == plain(wanted)]
    # North beside north is one label, typed in two ways, unless each has a whole series.
    if wanted in same and min(sizes[label] for label in same) >= WHOLE_SERIES:
        same = [wanted]
    same = same or [label for label in sizes if as_number(label) == as_number(wanted)]
    if not same:
        raise InputError(
            f"No row has {wanted!r:.50} in the column {column!r}. Choose from {listed(sizes)}."
        )
    return column, same


def _warn_of_slips(table: Table, column: Column, wanted: list[str]) -> None:
    """Warn of the first rare label that looks like a slip for a wanted one."""
    sizes = column.sizes(table.rows)
    names = [plain(label) for label in wanted if not is_value(label)]
    for row in table.rows:
        label = column.at(row)
        if label in wanted or sizes[label] >= FEWEST_IN_GROUP:
            continue
        is_longer = any(name in plain(label) for name in names)
        if is_longer or get_close_matches(plain(label), names, cutoff=SIMILAR):
            table.log.warnings.append(
                f"Row {row.number} was left out, as it has {label!r:.50} and not {listed(wanted)}. "
                "Correct it if it is mistyped."
            )
            return


def _is_group(column: Column) -> bool:
    return bool(GROUP_NAME.fullmatch("".join(words(column.name))))


def _advice(table: Table, columns: list[Column], both: list[Species]) -> str:
    """Which labels the columns hold, and an option that picks the series with most counts."""
    descriptions = []
    for column in columns:
        sizes = column.sizes(table.rows)
        if sizes[""] == max(sizes.values()):
            return f"the column {column!r}, which has empty cells. Fill them, and use --where"
        descriptions.append(f"the column {column!r} ({listed(sizes)})")
    prey, predator = (
        Counter(
            texts_in(row, columns)
            for row in species.rows
            if re.search("[1-9]", species.column.at(row))  # a positive count
        )
        for species in both
    )
    scarcer = prey & predator
    best = max(table.rows, key=lambda row: scarcer[texts_in(row, columns)])
    options = " --where ".join(shlex.quote(f"{column}={column.at(best)}") for column in columns)
    return f"{' and '.join(descriptions)}. Fit one at a time, as with --where {options}"


def explain_repeats(table: Table, species: Species, both: list[Species]) -> str:
    """What to do about repeated times: pick by the columns that tell the rows apart, if any do."""
    rows = species.rows

    def repeats(columns: list[Column]) -> int:
        return len(rows) - len({species.time_in(row) + texts_in(row, columns) for row in rows})

    def holds_labels(column: Column) -> bool:
        """A label marks a whole series. A covariate or a remark has gaps, or differs by row."""
        sizes = column.sizes(rows)
        is_count = any(column is one.column for one in both)
        is_coarse = len(sizes) * FEWEST_IN_GROUP <= len(rows)
        return (
            is_coarse
            and not is_count
            and "" not in sizes
            and sum(size > 1 for size in sizes.values()) > 1
        )

    unnamed = sorted(filter(holds_labels, table.columns), key=lambda one: len(one.sizes(rows)))
    chosen: list[Column] = []
    for column in (*filter(_is_group, table.columns), *unnamed):
        share = 1 if _is_group(column) else FEWER_REPEATS
        if repeats([*chosen, column]) < share * repeats(chosen):
            chosen.append(column)
    if chosen:
        return f"The table holds several series, told apart by {_advice(table, chosen, both)}"
    return (
        "Correct the time if it is mistyped, or keep one of the rows. If another column holds the "
        "time, name it with --time. If the table holds several sites or experiments, give it a "
        "column that names them, and pick one with --where COLUMN=VALUE"
    )


def warn_of_mixture(table: Table, both: list[Species]) -> None:
    """Warn if rows from several sites, whose times happen not to clash, make one series."""
    for column in filter(_is_group, table.columns):
        labels = (plain(column.at(row)) for species in both for row in species.rows)
        sizes = Counter(label for label in labels if not is_missing(label))
        if sum(size >= FEWEST_IN_GROUP for size in sizes.values()) > 1:
            advice = _advice(table, [column], both)
            table.log.warnings.append(
                f"These rows were fitted as one series, but they differ in {advice}"
            )
            return
