"""`predprey fit`. Every start of `predprey` imports this, so the heavy imports wait for `run`."""

import argparse
import json
from pathlib import Path

from predprey.system.files import protect_inputs, require_writable

# The options that take a name, with their help
NAME_OPTIONS = {
    "time": "the time column, by name or number from 1; A,B for two",
    "prey": "the prey's column, or its label in a long table",
    "predator": "the predator's column, or its label in a long table",
    "count": "in a long table, the column of counts",
    "sheet": "the sheet of a workbook",
    "encoding": "a code page other than UTF-8, UTF-16 or Windows-1252",
}
READER_OPTIONS = (*NAME_OPTIONS, "where", "decimal", "dates")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="delimited text, xlsx or xls")
    for name, meaning in NAME_OPTIONS.items():
        add(f"--{name}", metavar="NAME", help=meaning)
    add(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep the matching rows; may be repeated",
    )
    add(
        "--decimal",
        choices=("point", "comma"),
        help="the decimal mark, where the file leaves it open",
    )
    add(
        "--dates",
        choices=("day-first", "month-first", "year-first"),
        help="the order, where the file leaves it open",
    )
    add("--observation-error", action="store_true", help="also estimate the error of counting")
    add("--json", action="store_true", help="print one JSON object in place of the table")
    add("--out", type=Path, metavar="DIR", help="also write figures and a parameter file")


def run(options: argparse.Namespace) -> None:
    from predprey.fitting import diagnose, fit_gompertz, read_counts, report

    folder = options.out
    if folder:
        from predprey.fitting import figures

        protect_inputs([options.file], [folder / name for name in figures.FILES])
        require_writable(folder)
    counts = read_counts(options.file, **{name: getattr(options, name) for name in READER_OPTIONS})
    fit = fit_gompertz(
        counts.times,
        counts.prey,
        counts.predator,
        observation_error=options.observation_error,
        zeros=counts.zeros,
    )
    diagnosis = diagnose(fit, counts)
    if folder:
        figures.save(fit, counts, folder, diagnosis)
    if options.json:
        print(json.dumps(report.record(fit, counts, diagnosis), indent=2))
    else:
        print(report.summary(fit, counts, diagnosis))
