"""`predprey fit`."""

import argparse
import json

from predprey.fitting import diagnose, fit_gompertz, read_counts, report
from predprey.system.files import protect_inputs, require_writable


def run(options: argparse.Namespace, for_reader: list[str]) -> None:
    """The options that are named in `for_reader` go to `read_counts`."""
    folder = options.out
    if folder:
        from predprey.fitting import figures

        protect_inputs([options.file], [folder / name for name in figures.FILES])
        require_writable(folder)
    counts = read_counts(options.file, **{name: getattr(options, name) for name in for_reader})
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
