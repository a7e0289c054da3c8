"""Cross-examine many models from the catalogue of textbook parts, and tally the outcomes.

python benchmarks/textbook_models.py [FIRST_SEED] [COUNT]
"""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from catalogue import Entry
from cross_examination import REFUSED, RIGHT, Examination

import predprey as pp


def main(first: int = 0, count: int = 500) -> None:
    tally: Counter[tuple[str, str]] = Counter()
    seconds = []
    has_law = []
    for seed in range(first, first + count):
        examination = Examination(Entry(seed))
        began = time.process_time()
        is_answered = not isinstance(examination.found_law, pp.Undefined)
        if is_answered:
            seconds.append(time.process_time() - began)
        for question in examination.QUESTIONS:
            try:
                outcome = examination.ask(question)
            except Exception as error:
                outcome = "crashed"
                print(repr(error))
            if outcome:
                tally[outcome, question] += 1
            if outcome not in (None, RIGHT, REFUSED):
                print(f"{examination.entry}: {question} is {outcome}", flush=True)
        if examination.plainly_persists:
            has_law.append(is_answered)
    print(pd.Series(tally).unstack(fill_value=0))
    print(f"{sum(has_law)} of the {len(has_law)} models that plainly persist got their law.")
    print("Seconds for a law, median and 90th percentile:", np.quantile(seconds, [0.5, 0.9]).round(2))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
