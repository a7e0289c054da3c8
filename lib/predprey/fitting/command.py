"""`predprey fit`. Every start of `predprey` imports this module, so the heavy imports wait for `run`."""

import argparse
import json
from pathlib import Path

from predprey.system.files import protect_inputs, require_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="delimited text, xlsx or xls")
    parser.add_argument(
        "--time", metavar="NAME", help="the time column, by name or number from 1; A,B for two"
    )
    for species in ("prey", "predator"):
        parser.add_argument(
            f"--{species}",
            metavar="NAME",
            help=f"the {species}'s column, or its label in a long table",
        )
    parser.add_argument("--count", metavar="NAME", help="in a long table, the column of counts")
    parser.add_argument(
        "--where",
        action="append",
        metavar="COLUMN=VALUE",
        help="keep the matching rows; may be repeated",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.add_argument(
        "--decimal",
        choices=("point", "comma"),
        help="the decimal mark, where the file leaves it open",
    )
    parser.add_argument(
        "--dates",
        choices=("day-first", "month-first", "year-first"),
        help="the order, where the file leaves it open",
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="a code page other than UTF-8, UTF-16 or Windows-1252"
    )
    parser.add_argument(
        "--observation-error", action="store_true", help="also estimate the error of counting"
    )
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object in place of the table"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="also write figures and a parameter file"
    )


def run(options: argparse.Namespace) -> None:
    from predprey.fitting import diagnose, fit_gompertz, read_counts, report

    if options.out:
        from predprey.fitting import figures

        protect_inputs([options.file], [options.out / name for name in figures.FILES])
        require_writable(options.out)
    names = ("time", "prey", "predator", "count", "sheet", "decimal", "dates", "encoding", "where")
    counts = read_counts(options.file, **{name: getattr(options, name) for name in names})
    fit = fit_gompertz(
        counts.times,
        counts.prey,
        counts.predator,
        observation_error=options.observation_error,
        zeros=counts.zeros,
    )
    diagnosis = diagnose(fit, counts)
    if options.out:
        figures.save(fit, counts, options.out, diagnosis)
    if options.json:
        print(json.dumps(report.record(fit, counts, diagnosis), indent=2))
    else:
        print(report.summary(fit, counts, diagnosis))
