"""What a notebook uses to show its figures, take a rerun's values and check its claims."""

from predprey.book.answers import answer_key, check_answer
from predprey.book.explorers import explorer
from predprey.book.figures import Figure, figure
from predprey.book.laws import DensityLaw, MeanLaw, PassageLaw
from predprey.book.prose import say, table
from predprey.book.rerun import describe
from predprey.book.session import begin, save
from predprey.book.verdicts import claim, coverage, verdict_table
