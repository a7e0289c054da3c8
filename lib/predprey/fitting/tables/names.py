"""What the name of a column says, and which columns an option means."""

import re
import unicodedata
from collections.abc import Collection
from typing import TypeVar

Named = TypeVar("Named")  # a label, or anything that prints as its name


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(name: str) -> list[str]:
    """The words of a name, less any unit in brackets."""
    spaced = re.sub(r"[(\[].*?[)\]]|(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", plain(spaced))


def word_set(name: str) -> set[str]:
    return set(words(name))


PREY_NAMES = word_set("prey preys hare hares")
PREDATOR_NAMES = word_set("predator predators pred lynx")
COUNT_NAMES = word_set("n count counts individuals abundance density value population number")
TIME_NAMES = word_set(
    "t time times date datetime timestamp yr year years month months week weeks day days hour "
    "hours generation generations"
)
# The words that mark a header
KNOWN_NAMES = TIME_NAMES | COUNT_NAMES | PREY_NAMES | PREDATOR_NAMES
FILLERS = word_set("of the name number sample sampling survey")  # as in "name of month"
# A name with no other words than these, such as "prey sampling day", is plainly that of a time.
PLAIN_TIME_NAMES = KNOWN_NAMES - COUNT_NAMES | word_set("of in sampling sample")
SPELLINGS = {
    "year": "years yr yrs yyyy yy jahr année annee año ano anno jaar år",
    "month": "months mon mo monat mois mes mês mese maand",
    "week": "weeks wk woche semaine semana",
    "day": "days doy yday julian tag jour día dia dag",
    "hour": "hours hr hrs",
    "minute": "minutes",
    "second": "seconds",
    "generation": "generations gen",
}
UNITS = {word: unit for unit, others in SPELLINGS.items() for word in (unit, *others.split())}
# Frost days, and plain days, are amounts of time and no part of a date.
PART_NAMES = set(UNITS) - word_set("months weeks days hours")
# As in "time (h)"
SYMBOLS = {"y": "year", "a": "year", "d": "day", "h": "hour", "min": "minute", "s": "second"}
# Taken for the time only where no column has one of the TIME_NAMES
OTHER_TIME_NAMES = {
    *UNITS,
    *words("season winter census step yyyymm zeit datum temps tiempo fecha"),
}
COVARIATE_NAMES = word_set(
    "temp temperature rain rainfall precipitation snow humidity wind light ph degree depth length "
    "duration effort area elevation latitude salinity"
)


def unit_of(name: str) -> str:
    """The unit of time that a name states, or else "". The first named wins."""
    said = words(name)
    units = [UNITS.get(word) for word in said]
    if TIME_NAMES.intersection(said):
        bracketed = " ".join(re.findall(r"[(\[](.*?)[)\]]", name))
        suffix = re.findall("^(?:t|time) (d|h|min)$", " ".join(said))
        units += map((UNITS | SYMBOLS).get, words(bracketed) + suffix)
    return next(filter(None, units), "")


def part_named(name: str) -> str:
    """The part of a date that a name states and nothing more, such as "month", or else ""."""
    said = [word for word in words(name) if word not in FILLERS]
    if said in (["season"], ["quarter"]):
        return "season"
    return UNITS[said[0]] if said and PART_NAMES.issuperset(said) else ""


def matches(
    candidates: list[Named],
    wanted: str | None,
    usual: Collection[str],
    unlikely: Collection[Named] = (),
) -> list[Named]:
    """Those whose names best fit an option or, without one, the `usual` words.

    One that is `unlikely` fits only an option that spells it out.
    """
    option = (wanted or "").strip()
    asked = words(option)

    def closeness(candidate: Named) -> int:
        name = str(candidate)
        said = words(name)
        if option and plain(name) == plain(option):
            return 4 if name == option else 3
        if candidate in unlikely or option.isdigit():
            return 0
        if not option:
            return (" ".join(said) in usual) + any(word in usual for word in said)
        return (said == asked) + (set(said) >= set(asked)) if asked else 0

    best = max([1, *map(closeness, candidates)])
    return [candidate for candidate in candidates if closeness(candidate) == best]
