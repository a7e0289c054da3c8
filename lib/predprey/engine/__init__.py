"""The compiled simulator, for `predprey.simulation`. The explorers share the names below."""

from predprey.engine.codegen import SCHEMES
from predprey.engine.lowering import assignments, lower
from predprey.engine.pilot import SPLIT_ABOVE
