"""One module for each chapter: the declaration, its closed forms and its bounds."""

from predprey.models.foraging_arena import ForagingArena
from predprey.models.gompertz import Gompertz, PowerFamily
from predprey.models.holling_ii import HollingII
from predprey.models.lotka_volterra import LotkaVolterra
from predprey.models.ratio_dependent import RatioDependent
