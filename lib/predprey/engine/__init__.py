"""The compiled simulator, for `predprey.simulation`. The explorers share the names below."""

from predprey.engine.codegen import SCHEMES
from predprey.engine.lowering import assignments, lower
from predprey.engine.stepping import SPLIT_ABOVE
