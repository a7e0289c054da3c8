"""Let a student check a number against a key that does not give it away."""

import hashlib
import math
import numbers

from predprey.errors import InputError
from predprey.results import Estimate


def _digest(value: float, within: float, shift: int = 0) -> str:
    """Values fall into bins of equal ratio. An answer is right in the key's bin or beside it."""
    place = (
        round(math.log(abs(value)) / math.log1p(within)) + shift if abs(value) > 1e-12 else "zero"
    )
    return hashlib.sha256(f"{value < -1e-12} {place}".encode()).hexdigest()[:8]


def answer_key(value: float, within: float = 0.01) -> str:
    """The key for `check_answer`.

    It accepts every answer within this share of `value`, and none beyond twice that.
    """
    return f"{100 * within:g}%:{_digest(value, within)}"


def check_answer(answer: float | Estimate | None, key: str) -> None:
    """Print whether `answer` is the number from which `key` was made."""
    percent, _, digest = key.partition("%:")
    value = answer.value if isinstance(answer, Estimate) else answer
    value = value.item() if getattr(value, "size", 0) == 1 else value  # type: ignore[union-attr]
    if value is None or value is ...:
        print("Not answered yet.")
    elif not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"answer = {answer!r:.60} cannot be checked. Give one finite number.")
    elif any(_digest(float(value), float(percent) / 100, shift) == digest for shift in (-1, 0, 1)):
        print("Right.")
    else:
        print(f"Not yet: {value:.4g} is more than {percent}% from the answer.")
