"""What the name of a column says, and which columns an option means."""

import re
import unicodedata
from collections.abc import Collection, Sequence

PLAIN_NAMES = {
    "prey": {"prey", "preys", "hare", "hares"},
    "predator": {"predator", "predators", "pred", "lynx"},
}
COUNT_NAMES = {
    "n",
    "count",
    "counts",
    "individuals",
    "abundance",
    "density",
    "value",
    "population",
    "number",
}
TIME_NAMES = {"t", "time", "times", "date", "datetime", "timestamp", "yr"}
TIME_NAMES |= {
    unit + ending
    for unit in ("year", "month", "week", "day", "hour", "generation")
    for ending in ("", "s")
}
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
SYMBOLS = {
    "y": "year",
    "a": "year",
    "d": "day",
    "h": "hour",
    "min": "minute",
    "s": "second",
}  # as in "time (h)"
# Taken for the time only where no column has one of the TIME_NAMES
OTHER_TIME_NAMES = {
    *UNITS,
    "season",
    "winter",
    "census",
    "step",
    "yyyymm",
    "zeit",
    "datum",
    "temps",
    "tiempo",
    "fecha",
}
COVARIATE_NAMES = {
    "temp",
    "temperature",
    "rain",
    "rainfall",
    "precipitation",
    "snow",
    "humidity",
    "wind",
    "light",
    "ph",
}
COVARIATE_NAMES |= {
    "degree",
    "depth",
    "length",
    "duration",
    "effort",
    "area",
    "elevation",
    "latitude",
    "salinity",
}
GROUP_NAMES = {"site", "cage", "plot", "experiment", "replicate", "rep", "treatment", "location"}
GROUP_NAMES |= {"lake", "pond", "tank"}
DERIVED_NAMES = {"log", "ln", "se", "sd", "stderr", "variance"}


def plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(name: str) -> list[str]:
    """The words of a name, less any unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*?[)\]]", " ", name))
    return re.findall(r"[^\W\d_]+|\d+", plain(spaced))


def unit_of(name: str) -> str:
    """The unit of time that a name states, or else "". The first named wins."""
    bracketed = words(" ".join(re.findall(r"[(\[](.*?)[)\]]", name)))
    outside = words(name)
    is_time = bool(TIME_NAMES & set(outside))
    units = [
        *map(UNITS.get, outside),
        *(UNITS.get(word) or SYMBOLS.get(word) for word in bracketed if is_time),
    ]
    units += (
        [SYMBOLS.get(outside[-1])]
        if outside[:-1] in (["t"], ["time"]) and outside[-1] in ("d", "h", "min")
        else []
    )
    return next(filter(None, units), "")


def matches(
    names: Sequence[str], wanted: str | None, usual: set[str], unlikely: Collection[int] = (),
    never: Collection[int] = (),
) -> list[int]:  # fmt: skip
    """The names that fit an option, or else a usual name. The closest kind of fit wins.

    An `unlikely` name fits only an option that spells it out.
    """
    asked = words(wanted or "")
    spelt = [
        lambda name: name == str(wanted).strip(),
        lambda name: plain(name) == plain(str(wanted)),
    ]
    loose = [
        lambda name: (
            words(name) == asked if asked else not wanted and " ".join(words(name)) in usual
        ),
        lambda name: (
            set(asked) <= set(words(name))
            if asked
            else not wanted and bool(usual & set(words(name)))
        ),
    ]
    for test in spelt * bool(wanted) + loose * (not (wanted or "").strip().isdigit()):
        barred = {*never, *(unlikely if test in loose else ())}
        if found := [n for n, name in enumerate(names) if n not in barred and test(name)]:
            return found
    return []


def columns_called(
    names: Sequence[str], wanted: str | None, usual: set[str], unlikely: Collection[int] = (),
    never: Collection[int] = (),
) -> list[int]:  # fmt: skip
    """As `matches`, but an option may also give a column's number."""
    by_number = (
        wanted and re.fullmatch(r"[0-9]{1,4}", wanted.strip()) and 1 <= int(wanted) <= len(names)
    )
    return matches(names, wanted, usual, unlikely, never) or (
        [int(wanted) - 1] if wanted and by_number else []
    )
