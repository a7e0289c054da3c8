"""The notes and warnings of one reading, and the rule that every row is used or named."""

from collections.abc import Iterable

from predprey.fitting.tables.cells import Row

MOST_LISTED = 8  # more would bury the sentence around them


def listed(items: Iterable[object], joint: str = ", ") -> str:
    """The first few items, and how many more there are."""
    texts = [f"{item!r:.50}" for item in items]
    more = len(texts) - MOST_LISTED
    return joint.join(texts[:MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def row_list(numbers: Iterable[int]) -> str:
    distinct = sorted(set(map(int, numbers)))
    return ("rows " if len(distinct) > 1 else "row ") + listed(distinct)


class Log:
    """What was assumed, what looks wrong, and which rows have not been used.

    Every row that could hold a count enters `unused` when the file is split into cells, and only
    `account_for_rows` takes rows out. So a stage may give a better reason for passing over a row,
    but it cannot lose one.
    """

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.unused: dict[int, str] = {}  # a row's number, and the reason

    def explain(self, rows: Iterable[Row], reason: str) -> None:
        """Give the reason to show for any of these rows that is not used in the end."""
        for row in rows:
            if row.number in self.unused:
                self.unused[row.number] = reason

    def account_for_rows(self, used: Iterable[int]) -> None:
        """Name in the notes each row that is not among those used."""
        for number in used:
            self.unused.pop(number, None)
        for reason in dict.fromkeys(self.unused.values()):
            numbers = (number for number in self.unused if self.unused[number] == reason)
            self.notes.append(f"Left out, as {reason}: {row_list(numbers)}.")
