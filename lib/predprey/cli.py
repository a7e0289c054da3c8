"""The `predprey` command. Each part imports its work only when it runs, for a quick start."""

import argparse
import atexit
import gc
import io
import signal
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib.metadata import version
from pathlib import Path

from predprey.errors import InputError, report
from predprey.publish.standby import head_start

# The options of `fit` that take a name, with their help
NAME_OPTIONS = {
    "time": "the time column, by name or number from 1; A,B for two",
    "prey": "the prey's column, or its label in a long table",
    "predator": "the predator's column, or its label in a long table",
    "count": "in a long table, the column of counts",
    "sheet": "the sheet of a workbook",
    "encoding": "a code page other than UTF-8, UTF-16 or Windows-1252",
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="predprey", description="An executable book on stochastic predator-prey models."
    )
    parser.add_argument("--version", action="version", version=version("predprey"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    figures = commands.add_parser(
        "figures", help="redraw figures, with the papers' numbers or your own"
    )
    figures.set_defaults(run=_figures)
    add = figures.add_argument
    add("chapters", nargs="*", metavar="CHAPTER", help="default: all that --list shows")
    add("--list", action="store_true", help="show figures and parameters, and draw nothing")
    add("--only", action="append", metavar="N", help="a figure's number or name; may be repeated")
    add(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=VALUE",
        help="change a parameter",
    )
    add("--params", type=Path, metavar="FILE", help="a YAML, JSON or TOML file; --set wins over it")
    add("--format", action="append", metavar="KIND", help="also save as pdf or svg")
    add("--out", metavar="DIR", help="default: output")
    add(
        "--publish",
        action="store_true",
        help="in a checkout: renew figures/ and the outputs in book/",
    )

    book = commands.add_parser("book", help="run every notebook and build the site")
    book.set_defaults(run=_book)
    book.add_argument("--pdf", action="store_true", help="also make DIR/predprey.pdf (needs TeX)")
    book.add_argument(
        "--out", type=Path, default=Path("_build"), metavar="DIR", help="the site lands in DIR/html"
    )

    fit = commands.add_parser("fit", help="fit the Gompertz model to your counts")
    fit.set_defaults(run=_fit)
    add = fit.add_argument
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
    return parser


def _figures(options: argparse.Namespace) -> None:
    with nullcontext() if options.list else head_start():
        from predprey.publish import command

        command.figures(options)


def _book(options: argparse.Namespace) -> None:
    from predprey.publish import command

    command.book(options)


def _fit(options: argparse.Namespace) -> None:
    from predprey.fitting import command

    command.run(options, [*NAME_OPTIONS, "where", "decimal", "dates"])


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console has no σ
    atexit.register(gc.freeze)  # a last collection would only delay the exit
    options = _parser().parse_args(arguments)
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options.run(options)
    except InputError as error:
        report(f"predprey: {error}")
        return 2
    except KeyboardInterrupt:
        report("predprey: interrupted. Earlier output is unchanged.")
        return 130
    except BrokenPipeError:
        return 1
    finally:
        signal.signal(signal.SIGTERM, earlier)
    return 0
