"""Keep BLAS on one thread while we use it.

Our matrices are tiny, and its idle threads spin: on a busy machine that is thirty times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

# The limit belongs to the whole process. A caller that came second would take it for the original,
# and restore it, so only the one that holds this lock sets it.
_owner = threading.Lock()


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before the controller looks)

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    with ExitStack() as stack:
        if _owner.acquire(blocking=False):
            stack.callback(_owner.release)
            stack.enter_context(_controller().limit(limits=1, user_api="blas"))
        yield
