"""Tables as ecologists keep them: each gives the right counts at the right times, or a question."""

import csv
import datetime
import io
import shlex
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Font
from test_counts import read

from predprey.fitting import read_counts

PREY = [31, 48, 66, 59, 37, 22, 18, 25, 40, 61, 70, 45]
PREDATOR = [5, 7, 12, 24, 33, 26, 15, 9, 6, 8, 15, 29]
STEPS = np.arange(12)
YEARS = (2000 + STEPS).tolist()
WEATHER = [4.1, 6.3, 5.2, 7.7, 3.4, 8.8, 9.1, 2.5, 6.9, 5.8, 7.2, 4.6]
MONTHS = [datetime.date(1999 + (6 + n) // 12, (6 + n) % 12 + 1, 1) for n in range(12)]
WEEKS = [datetime.date(1999, 11, 15) + datetime.timedelta(weeks=n) for n in range(12)]
SUMMER = [datetime.date(2018, 6, 5) + datetime.timedelta(weeks=n) for n in range(12)]
SEASONS = [(2000 + n // 4, ["spring", "summer", "autumn", "winter"][n % 4]) for n in range(12)]


def table(header, form, times=YEARS, scale=1):
    rows = enumerate(zip(times, PREY, PREDATOR, WEATHER, strict=True), 1)
    lines = [form.format(n=n, t=t, x=scale * x, y=y, w=w) for n, (t, x, y, w) in rows]
    return "\n".join([header] * bool(header) + lines) + "\n"


def timed(name, times, form="{t}"):
    return table(f"{name},prey,predator", form + ",{x},{y}", times)


def across(corner, times, before=""):
    rows = [[corner, *times], [before + "prey", *PREY], [before + "predator", *PREDATOR]]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def assert_clean(counts, step=1.0):
    np.testing.assert_array_equal([counts.prey, counts.predator], [PREY, PREDATOR])
    np.testing.assert_allclose(counts.times - counts.times[0], step * STEPS)


CLEAN = timed("year", YEARS)
ORDINARY = {
    "row names": (table('"year","prey","predator"', '"{n}",{t},{x},{y}'), "year", 1),
    "bare row names": (table("year\tprey\tpredator", "{n}\t{t}\t{x}\t{y}"), "year", 1),
    "row names before days": (table("day;prey;predator", "{n};{t};{x};{y}", 2 * STEPS), "day", 2),
    "row names, time last": (table("prey\tpredator\tyear", "r{n}\t{x}\t{y}\t{t}"), "year", 1),
    "years as row names": (table('"prey"\t"predator"', '"{t}"\t{x}\t{y}'), "", 1),
    "a last column with no name": (table("year\tprey\tpredator", "{t}\t{x}\t{y}\t{w}"), "year", 1),
    "remarks with no name": (table("day,prey,predator", "{n},{x},{y},fine"), "day", 1),
    "winters like months": (timed("season", [f"{t}-{t - 1999:02}" for t in YEARS]), "year", 1),
    "winters over a century": (timed("winter", [f"{t - 5}/{(t - 4) % 100:02}" for t in YEARS]), "year", 1),
    "winters in full": (timed("year", [f"{t}–{t + 1}" for t in YEARS]), "year", 1),
    "short winters": (timed("winter", [f"{(t - 5) % 100:02}/{(t - 4) % 100:02}" for t in YEARS]), "year", 1),
    "named seasons": (timed("season", SEASONS, "{t[1]} {t[0]}"), "year", 0.25),
    "year and season": (timed("year,season", SEASONS, "{t[0]},{t[1]}"), "year", 0.25),
    "quarters": (timed("time", [f"{2000 + n // 4}-Q{n % 4 + 1}" for n in STEPS]), "year", 0.25),
    "yyyymm": (timed("month", MONTHS, "{t:%Y%m}"), "month", 1),
    "yyyy.mm": (timed("time", MONTHS, "{t:%Y.%m}"), "month", 1),
    "yyyy.mm, shortened": (timed("time", MONTHS, "{t:%Y.%m}").replace(".10,", ".1,"), "month", 1),
    "a title with a comma": ("Hare, lynx\n" + CLEAN, "year", 1),
    "a plural in brackets": (timed("Day(s)", STEPS), "day", 1),
    "year and month": (timed("Month,Year", MONTHS, "{t.month},{t:%Y}"), "month", 1),
    "short year and named month": (timed("yr,month", MONTHS, "{t:%y},{t:%B}"), "month", 1),
    "one month each year": (timed("year,month", YEARS, "{t},5"), "year", 1),
    "year, month and day": (timed("year,month,day", WEEKS, "{t:%Y,%m,%d}"), "day", 7),
    "year, named month and day": (timed("year,month,day", WEEKS, "{t:%Y,%b,%d}"), "day", 7),
    "day of the year": (timed("year,doy", WEEKS, "{t:%Y,%j}"), "day", 7),
    "year and week": (timed("year,week", WEEKS, "{t:%G,%V}"), "week", 1),
    "date and hour": (timed("date,time", [f"2020-03-{1 + n // 2:02},{6 + n % 2 * 12}:00" for n in STEPS]), "day", 0.5),
    "two-digit years": (timed("year", [f"{(t - 5) % 100:02}" for t in YEARS]), "year", 1),
    "day-first, short year": (timed("date", WEEKS, "{t:%d/%m/%y}"), "day", 7),
    "month-first, short year": (timed("date", SUMMER, "{t.month}/{t.day}/{t:%y}"), "day", 7),
    "year-first, short year": (timed("date", SUMMER, "{t:%y-%m-%d}"), "day", 7),
    "named month, short year": (timed("date", WEEKS, "{t:%d-%b-%y}"), "day", 7),
    "years across": (across("species", YEARS), "year", 1),
    "years across, from R": ("A title\n" + across("", [f"X{t}" for t in YEARS]), "year", 1),
    "days across": (across("", [f"Day {2 * n}" for n in STEPS]), "day", 2),
    "transposed": (across("week", STEPS), "week", 1),
    "winters across": (across("site,species", [f"{t}/{t - 1999:02}" for t in YEARS], "north,"), "year", 1),
    "a covariate named like a time": (table("frost days,year,prey,predator", "{w},{t},{x},{y}"), "year", 1),
    "another language": (table("Temp,Jahr,prey,predator", "{w},{t},{x},{y}"), "year", 1),
    "species' names under Prey": (table("year,Prey,Predator,n_prey,n_predator", "{t},vole,owl,{x},{y}"), "year", 1),
    "a unit in brackets": (timed("Time (h)", 6 * STEPS), "hour", 6),
    "dates with no joints": (timed("date", WEEKS, "{t:%d%b%Y}"), "day", 7),
    "short dates with no joints": (timed("date", WEEKS, "{t:%d%b%y}").upper(), "day", 7),
    "a year and a date": (timed("year,sampledate", WEEKS, "{t:%Y},{t}"), "day", 7),
    "a date and all its parts": (timed("year,month,day,date", WEEKS, "{t:%Y,%m,%d,%d/%m/%y}"), "day", 7),
    "a year and a date of entry": (timed("year,entered", YEARS, "{t},2023-12-{n}"), "year", 1),
    "a year written once": (
        timed("year,month", MONTHS, "{t:%Y,%m}").replace("2000,0", ",0").replace(",01,", "2000,01,"),
        "month",
        1,
    ),
    "a comment after the values": (table("year,prey,predator", "{t},{x},{y} # wet, cold"), "year", 1),
    "a comment after spaced values": (table("year prey predator", "{t} {x} {y} # {n} traps"), "year", 1),
    "a hash in a remark": (table("year,note,prey,predator", "{t},trap # {n} moved,{x},{y}"), "year", 1),
    "ditto marks last": (table("year\tprey\tpredator\tby", '{t}\t{x}\t{y}\t"'), "year", 1),
    "ditto marks first": (table("by,year,prey,predator", '",{t},{x},{y}'), "year", 1),
    "ditto marks side by side": (table("year,site,by,prey,predator", '{t},",",{x},{y}'), "year", 1),
    "quotes that never close": (table("year,note,prey,predator", '{t},"wet,{x},{y}'), "year", 1),
    "exported empty columns": (CLEAN.replace("\n", "," * 1000 + "\n"), "year", 1),
}


@pytest.mark.parametrize(("text", "unit", "step"), ORDINARY.values(), ids=ORDINARY)
def test_ordinary_tables_are_read(tmp_path, text, unit, step):
    counts = read(tmp_path, text)
    assert_clean(counts, step)
    assert counts.unit == unit and not counts.warnings


DOUBTFUL = {
    "a covariate": (timed("temperature", WEATHER), "Which column holds the time"),
    "a rising covariate": (timed("rainfall", sorted(WEATHER)), "Which column holds the time"),
    "an unknown covariate": (timed("NAO", WEATHER), "Which column holds the time"),
    "T for temperature": (timed("T", WEATHER), "Which column holds the time"),
    "day length": (timed("day_length", WEATHER), "Which column holds the time"),
    "two columns": (table("prey,predator", "{x},{y}"), "no time column"),
    "two columns with decimal commas": (table("prey;predator", "{x},5;{y}"), "no time column"),
    "two columns and a label": (table("site,prey,predator", "north,{x},{y}"), "no time column"),
    "either end unnamed": (table("day\tprey\tpredator", "{n}\t{x}\t{y}\t{w}"), "first column or the last"),
    "a slip among seasons": (ORDINARY["winters like months"][0].replace("2003-04", "2003-07"), "Row 5.*season"),
    "a slip among months": (ORDINARY["yyyymm"][0].replace("199912", "199913"), "Row 7.*year and month"),
    "no such date": (ORDINARY["year, month and day"][0].replace("11,29", "11,31"), "Row 4.*not a date"),
    "packed weeks": (timed("week", WEEKS, "{t:%G%V}"), "one number"),
    "packed short dates": (timed("date", SUMMER, "{t:%y%m%d}"), "one number"),
    "days that run on": (timed("year,day", [f"{2000 + n // 6},{10 * n + 1}" for n in STEPS]), "--time"),
    "days of effort": (table("year,days,prey,predator", "{t},{y},{x},{y}"), "'year' or 'days'"),
    "two seasons by number": (timed("year,season", [f"{2000 + n // 2},{n % 2 + 1}" for n in STEPS]), "1 to 4"),
    "a century out of order": (timed("year", [*range(7), *range(95, 100)]), "century"),
    "days with no year": (timed("date", [f"Jun {10 + n}" for n in STEPS]), "four-digit year"),
    "day or month first": (timed("date", MONTHS, "{t:%d/%m/%y}"), "--dates day-first or --dates month-first"),
    "dotted months": (timed("date", MONTHS, "{t:%m.%d.%Y}"), "--dates day-first or --dates month-first"),
    "a species over two columns": (
        table("year,Hares,,Lynx,\n,young,adult,young,adult", "{t},{n},{x},{n},{y}"),
        "'Hares young', 'Hares adult': add them up",
    ),
    "a species over three columns": (
        table("year,Hares,,,Lynx,,\n,a,b,c,a,b,c", "{t},{n},{n},{x},{n},{n},{y}"),
        "'Lynx a', 'Lynx b', 'Lynx c'",
    ),
    "a repeated time": (CLEAN.replace("2001", "2000"), "Row 3 repeats the time of row 2, by 'year'"),
    "names under Prey": (table("year,Prey,count,lynx", "{t},vole,{x},{y}"), "'Prey' holds text"),
    "two clocks in two units": (table("day,prey,hour,predator", "{n},{x},{n},{y}"), "--time"),
    "errors across a row": (CLEAN.replace("2003,59,24", "#REF!,#REF!,#REF!"), "Row 5.*#REF!"),
}


@pytest.mark.parametrize(("text", "message"), DOUBTFUL.values(), ids=DOUBTFUL)
def test_doubtful_tables_get_a_question(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@given(st.integers(0, 99), st.lists(st.integers(1, 4), min_size=11, max_size=11), st.booleans())
def test_two_digit_years_in_order_keep_their_gaps(tmp_path_factory, first, gaps, backwards):
    years = np.cumsum([first, *gaps])
    counts = read(tmp_path_factory.mktemp("years"), timed("year", years[:: 1 - 2 * backwards] % 100, "{t:02}"))
    assert np.diff(counts.times).tolist() == gaps


@pytest.mark.parametrize(("right", "typed"), [(2006, 1906), (2006, 206), (2000, 2900), (2011, 2101)])
def test_a_mistyped_year_is_named(tmp_path, right, typed):
    (warning,) = read(tmp_path, CLEAN.replace(str(right), str(typed))).warnings
    assert warning.startswith(f"Row {right - 1998} has the time '{typed}'")


def test_a_year_out_of_order_that_leaves_a_hole_is_named(tmp_path):
    (warning,) = read(tmp_path, CLEAN.replace("2006", "2016")).warnings
    assert "out of order in rows 8, 9," in warning


@pytest.mark.parametrize(
    "times", [2**STEPS, [*range(6), *range(40, 46)], [0, 1, 2, 4, 3, *range(5, 12)], STEPS * 5 % 12]
)
def test_uneven_and_shuffled_times_are_no_slips(tmp_path, times):
    assert not read(tmp_path, timed("day", times)).warnings


def test_a_guessed_clock_is_flagged(tmp_path):
    assert "--time" in read(tmp_path, timed("NAO", sorted(WEATHER))).warnings[0]
    assert not read(tmp_path, timed("NAO", sorted(WEATHER)), time="NAO").warnings


def test_an_exact_name_wins_and_two_clocks_are_both_named(tmp_path):
    text = table("Day,day,prey,predator", "{n},{t},{x},{y}", 3 * STEPS)
    assert_clean(read(tmp_path, text, time="day"), 3)
    assert_clean(read(tmp_path, text, time="Day"), 1)
    note = read(tmp_path, table("t_prey,prey,t_pred,predator", "{t},{x},{t},{y}")).notes[0]
    assert "'t_prey' (column 1) for the prey and 't_pred' (column 3) for the predator" in note


@pytest.mark.parametrize(
    ("column", "labels"), [("site", ["north", "south"]), ("flask", [1, 2]), ("where", ["Bob's $(pond)", "a=b"])]
)
def test_repeated_times_name_their_column_and_the_advice_works(tmp_path, column, labels):
    header = f"frost days,{column},year,prey,predator"
    text = "".join(
        table(header * (n == 0), f"{{w}}{n},{label},{{t}},{{x}},{{y}}", scale=n + 1) for n, label in enumerate(labels)
    )
    with pytest.raises(ValueError, match=f"the column '{column}'") as caught:
        read(tmp_path, text)
    assert "mean" not in str(caught.value)
    option, condition = shlex.split(str(caught.value).split("as with ")[1])
    assert option == "--where"
    assert_clean(read(tmp_path, text, where=[condition]))
    assert read(tmp_path, text, where={column: labels[1]}).prey[0] == 2 * PREY[0]


def test_where_may_be_repeated_and_names_its_faults(tmp_path):
    groups = [(cage, counter) for cage in (1, 2, 3) for counter in "AB"]
    text = "cage,counter,year,prey,predator\n" + "".join(
        table("", f"{cage},{counter},{{t}},{{x}},{{y}}", scale=n + 1) for n, (cage, counter) in enumerate(groups)
    )
    assert_clean(read(tmp_path, text, where=["Cage=1.0", "counter=a"]))
    for where, message in [
        (None, "--where cage=1 --where counter=A"),
        ("cage=4", "Choose from '1', '2', '3'"),
        ("pen=1", "fits 0 columns"),
        ("cage", "COLUMN=VALUE"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(tmp_path, text, where=where)


def test_a_misspelt_label_is_not_dropped_silently(tmp_path):
    text = timed("site,year", YEARS, "north,{t}").replace("north,2004", "nort,2004")
    assert read(tmp_path, text, where="site=north").warnings[0].startswith("Row 6 was left out")


def test_sites_whose_times_do_not_clash_are_flagged(tmp_path):
    text = timed("site,year", [f"{'ab'[t % 2]},{t}" for t in YEARS])
    assert "--where site=a" in read(tmp_path, text).warnings[0]


def saved(tmp_path, **changes):
    book = openpyxl.Workbook()
    for row in [("year", "prey", "predator"), *zip(YEARS, PREY, PREDATOR, strict=True)]:
        book.active.append(row)
    for place in ("XFD1", "ZZ5", "A60000"):
        book.active[place].font = Font(bold=True)
    for place, value in changes.items():
        book.active[place] = value
    book.save(tmp_path / "counts.xlsx")
    return tmp_path / "counts.xlsx"


def test_a_workbook_reports_errors_and_ignores_empty_formatting(tmp_path):
    assert_clean(read_counts(saved(tmp_path, E2="=1/0", F2="#DIV/0!")))
    for changes, message in [({"B4": "#DIV/0!"}, "Row 4.*#DIV/0!"), ({"C5": "=2*12"}, "Row 5.*no stored value")]:
        with pytest.raises(ValueError, match=message):
            read_counts(saved(tmp_path, **changes))


def test_a_point_is_in_doubt_only_in_a_text_cell_of_a_workbook(tmp_path):
    assert read_counts(saved(tmp_path, B2=2.499)).prey[0] == 2.499
    with pytest.raises(ValueError, match="Row 2.*--decimal"):
        read_counts(saved(tmp_path, B2="2.499"))


@pytest.mark.parametrize(("kind", "stored", "value"), [("n", "24", 24), ("str", "", np.nan)])
def test_a_formula_gives_its_stored_value(tmp_path, kind, stored, value):
    with zipfile.ZipFile(saved(tmp_path, C5="=X1")) as old, zipfile.ZipFile(tmp_path / "new.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace('<c r="C5">', f'<c r="C5" t="{kind}">')
            new.writestr(name, text.replace("<v />", "<v></v>").replace("<v></v>", f"<v>{stored}</v>"))
    np.testing.assert_equal(read_counts(tmp_path / "new.xlsx").predator[3], value)


def test_an_xls_workbook():
    path = Path(__file__).parent / "data" / "counts.xls"
    assert_clean(read_counts(path, sheet="counts"))
    for sheet, message in [(None, "--sheet"), ("broken", "Row 4.*#DIV/0!")]:
        with pytest.raises(ValueError, match=message):
            read_counts(path, sheet=sheet)


@pytest.mark.parametrize("form", ["{0}{1:02}", "{0}{2}", "{3:02}{1:02}", "{0}—{1:02}", "{0}/{1:02} winter"])
def test_seasons_with_any_joint_are_a_year_apart(tmp_path, form):
    seasons = [form.format(year, (year + 1) % 100, year + 1, year % 100) for year in range(1995, 2007)]
    counts = read(tmp_path, timed("season", seasons))
    assert_clean(counts)
    assert (counts.times[0], counts.unit, counts.warnings) == (1995, "year", ())


def test_months_saved_as_floats_or_with_the_year_last(tmp_path):
    assert_clean(read(tmp_path, timed("date", MONTHS, "{t:%Y%m}.0")))
    times = read(tmp_path, timed("date", MONTHS, "{t:%m/%Y}")).times
    np.testing.assert_allclose(times, 1999.5 + STEPS / 12, atol=0.01)


@pytest.mark.parametrize(
    ("times", "form", "sign"),
    [
        *((WEEKS, f"{{t:{form}}}", "out of order") for form in ("%d%m%Y", "%m%d%Y", "%m%d", "%d.%m", "%j", "%W")),
        *((MONTHS, f"{{t:{form}}}", "out of order") for form in ("%m%Y", "%m.%Y", "%m")),
        (WEATHER, "{t}", "out of order"),
        ([month.replace(year=month.year - 5) for month in MONTHS], "{t:%y%m}", "leap"),
        (800 + STEPS // 2 * 100 + STEPS % 2 * 30, "{t:04}", "leap"),
        (20001 + STEPS // 4 * 10 + STEPS % 4, "{t}", "leap"),
        (2000.1 + STEPS // 4 + STEPS % 4 / 10, "{t:.1f}", "leap"),
    ],
)
def test_numbers_that_may_not_measure_time_are_flagged(tmp_path, times, form, sign):
    (warning,) = read(tmp_path, timed("time", times, form)).warnings
    assert sign in warning


@pytest.mark.parametrize("times", [100 + 50 * STEPS, 120 + 7 * STEPS, 1895 + STEPS, 2000 + STEPS / 4])
def test_true_numbers_are_not_taken_for_codes(tmp_path, times):
    assert not read(tmp_path, timed("time", times)).warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (timed("year", [*range(95, 100), *range(2000, 2007)]), "Row 2: '95'.*four digits"),
        (timed("date", WEEKS, "{t:%Y%m%d}0930"), "written as one number"),
        (timed("date", WEEKS, "{t:%Y-W%W}"), "'date' has '1999-W46'"),
        ("site," + CLEAN.replace("\n2000", "\nN,2000").replace("\n2", "\n,2") + "S,2000,3,4\n", "has empty cells"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("name", ["log prey", "ln(prey)", "prey_log10", "prey SE"])
def test_logarithms_and_errors_are_not_fitted_silently(tmp_path, name):
    (warning,) = read(tmp_path, CLEAN.replace("prey", name), prey="2").warnings
    assert repr(name) in warning


def test_the_suggested_cage_is_not_the_one_that_died_out(tmp_path):
    rows = [f"1,{year},{year % 7 + 1},{int(year < 2003)}\n" for year in range(2000, 2020)]
    text = table("cage,year,prey,predator", "2,{t},{x},{y}") + "".join(rows)
    with pytest.raises(ValueError, match="--where cage=2$"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "times", "form", "label"),
    [
        ("date", WEEKS, "{t}", "{}"),
        ("date", MONTHS, "{t}", "{}"),
        ("year,week", WEEKS, "{t:%G,%V}", "{}"),
        ("year,month", MONTHS, "{t:%Y,%m}", "{:%Y-%m}"),
        ("year,month", [datetime.date(year, 2, 1) for year in YEARS], "{t:%Y,%m}", "{:%Y-%m}"),
        ("date", [datetime.datetime(2020, 3, 1, n, 20) for n in range(12)], "{t}", "{:%Y-%m-%d %H:%M}"),
    ],
)
def test_times_turn_back_into_the_dates_of_the_file(tmp_path, name, times, form, label):
    counts = read(tmp_path, timed(name, times, form))
    assert [counts.label(time) for time in counts.times] == [label.format(time) for time in times]
    np.testing.assert_array_equal(counts.calendar.dates(counts.times), np.array(times, "datetime64[s]"))
    assert counts.place(counts.times[1], 0) == f"row 3 ({label.format(times[1])})"


def test_times_beyond_the_file_have_labels_and_numbers_stay_numbers(tmp_path):
    assert read(tmp_path, timed("date", WEEKS)).label(-15.5) == "1999-10-30"
    counts = read(tmp_path, CLEAN)
    assert counts.label(2030.5) == "2030.5"


PIECES = [*",;|\t\n\"'#% ", "//", " # ", "trap", "3", "1990", "é"]
# A quote that opens before a separator or a line's end may be a ditto mark, so no remark begins with one.
REMARKS = st.lists(st.sampled_from(PIECES), max_size=6).map(lambda pieces: "".join(pieces).lstrip(",;|\t\n "))


@given(
    st.lists(REMARKS, min_size=12, max_size=12),
    st.sampled_from(",;|\t"),
    st.integers(1, 3),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
)
def test_remarks_quotes_and_separators_do_not_change_the_counts(tmp_path_factory, remarks, separator, place, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    rows = [("year", "prey", "predator"), *zip(YEARS, PREY, PREDATOR, strict=True)]
    for row, remark in zip(rows, ["remark", *remarks], strict=True):
        writer.writerow([*row[:place], remark, *row[place:]])
    counts = read(tmp_path_factory.mktemp("remarks"), text.getvalue())
    assert_clean(counts)
    assert counts.times[0] == YEARS[0] and not counts.warnings


SPOILERS = ["{}", "# {}", "%{}", '{},"', '{},"wet', '{},6"', "{0}\n{0}", "{}\nTotal,5,6", "{}\n1980,NA,"]


@given(st.lists(st.sampled_from(SPOILERS), min_size=9, max_size=9))
def test_every_row_is_used_or_named(tmp_path_factory, spoilers):
    lines = CLEAN.splitlines()
    text = "\n".join(["year,prey,predator,note", *lines[1:4], *map(str.format, spoilers, lines[4:])])
    counts = read(tmp_path_factory.mktemp("rows"), text)
    assert sorted([*counts.rows[:, 0], *counts.left_out]) == list(range(2, text.count("\n") + 2))
    for year, prey in zip(counts.times, counts.prey, strict=True):
        assert prey == PREY[YEARS.index(year)]


def test_the_notes_say_why_each_row_was_left_out(tmp_path):
    extra = ["# a,2012,1,2", "a,2011,45,29", "a,Total,5,6", "b,2000,1,2", 'a,2013,NA,NA,"wet', 'a,2014,1,2,6"']
    text = "Counted in 2012\n" + timed("site,year", YEARS, "a,{t}") + "\n".join(extra)
    counts = read(tmp_path, text, where="site=a")
    assert_clean(counts)
    assert {note for note in counts.notes if note.startswith("Left out")} == {
        "Left out, as lying outside the table: row 1.",
        "Left out, as marked as a comment: row 15.",
        "Left out, as repeating an earlier row: row 16.",
        "Left out, as lacking a time or a count: rows 17, 19.",
        "Left out, as not matching --where: row 18.",
        "Left out, as lying between quotes, within one cell: row 20.",
    }


@pytest.mark.parametrize(
    ("header", "option", "second"),
    [
        ("year,prey,young prey,predator", None, "young prey"),
        ("year,prey,,predator", None, "3"),
        ("year,Vole,,Lynx\n,adult,young,", "Vole adult", "Vole young"),
    ],
)
def test_a_second_column_of_a_species_is_named(tmp_path, header, option, second):
    counts = read(tmp_path, table(header, "{t},{x},{w},{y}"), prey=option)
    assert_clean(counts)
    assert counts.notes[1].endswith(f"read for its species: {second!r}.")


def test_dates_with_day_and_month_swapped_are_named(tmp_path):
    typed = [f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%d/%m/%Y}" for day in SUMMER]
    assert "'date' are out of order in rows 3, 4, 5, 6," in read(tmp_path, timed("date", typed)).warnings[-1]
    assert not read(tmp_path, timed("date", [MONTHS[n] for n in STEPS * 5 % 12])).warnings


@pytest.mark.parametrize(
    ("header", "form", "option"),
    [("Y,M,D", "%Y,%m,%d", "Y,M,D"), ("d,m,y", "%d,%m,%Y", "d,m,y"), ("a,b,c", "%d,%m,%Y", "c,b,a")],
)
def test_the_advice_to_list_the_parts_of_a_date_works(tmp_path, header, form, option):
    text = timed(header, WEEKS, f"{{t:{form}}}")
    with pytest.raises(ValueError, match="--time YEAR,MONTH,DAY"):
        read(tmp_path, text)
    assert_clean(read(tmp_path, text, time=option), 7)


def test_a_merged_year_is_filled_before_rows_are_picked(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["year", "month", "site", "prey", "predator"])
    for month, prey, predator in zip(MONTHS, PREY, PREDATOR, strict=True):
        book.active.append([month.year, month.month, "a", 1, 1])
        book.active.append([month.year, month.month, "b", prey, predator])
    book.active.merge_cells("A2:A13")
    book.active.merge_cells("A14:A25")
    book.save(tmp_path / "merged.xlsx")
    assert_clean(read_counts(tmp_path / "merged.xlsx", where="site=b"))


def test_absent_rows_of_a_long_table_may_be_zeros(tmp_path):
    text = table("year,species,count", "{t},prey,{x}\n{t},predator,{y}")
    assert "zeros" not in str(read(tmp_path, text).notes)
    notes = read(tmp_path, text.replace("2003,predator,24\n", "")).notes
    assert notes[1].startswith("'predator' has no row at 1 of") and "zeros" in notes[1]


@pytest.mark.parametrize("name", ["lakeid", "basin"])
def test_a_sparse_covariate_is_not_taken_for_the_label(tmp_path, name):
    rows = [f"A,{t},{PREY[n]},{PREDATOR[n]},{'2.5' * (n % 3 == 0)}" for n, t in enumerate(YEARS)]
    text = "\n".join([f"{name},year,prey,predator,avg_length", *rows, "B,2001,1,2,3.5", "B,2002,1,2,3.5"])
    with pytest.raises(ValueError, match=f"--where {name}=A$"):
        read(tmp_path, text)
