"""Formulas typed by users. The text is parsed into a tree and walked; it is never executed."""

import ast
import keyword
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from predprey.errors import InputError
from predprey.symbolic.intervals import Interval
from predprey.symbolic.rewriting import join_exponentials

MAX_LENGTH = 300
MAX_DEPTH = 30
MAX_EXPONENT = 1000

# What may be typed, for numbers or intervals and for symbols
TYPED_FUNCTIONS: dict[str, tuple[Any, Any]] = {
    "sin": (np.sin, sp.sin),
    "cos": (np.cos, sp.cos),
    "tanh": (np.tanh, sp.tanh),
    "exp": (np.exp, sp.exp),
    "log": (np.log, sp.log),
    "ln": (np.log, sp.log),
    "sqrt": (np.sqrt, sp.sqrt),
    "abs": (np.abs, sp.Abs),
}
OPERATORS: dict[type, Callable] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
COMPARISONS: dict[type, Any] = {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge}
TYPOGRAPHY = str.maketrans("−–×·⋅", "--***", "\ufeff") | str.maketrans(
    {"^": "**", "π": "pi", "≤": "<=", "≥": ">="}
)

THOUSANDS = r"(?<![\d.])[1-9]\d{0,2}(,\d{3})+(?!\d)"
DECIMAL_COMMA = r"(?<=\d),(?=\d)"
NUMBER_THEN_LETTER = r"(?<![\w.])[\d.]+(?![eE][-+]?\d)[a-zA-Z]"  # Python reads 0x1 and 2j
LEADING_ZEROS = r"(?<![\w.])0+(?=\d)"


def tidy(text: str) -> str:
    """Rewrite typeset mathematics in ASCII."""
    # Before NFKC, which would turn t² into t2 and 10⁻³ into 10-3.
    text = re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"^({power[0]})", text)
    return " ".join(unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).split())


@lru_cache(maxsize=256)
def _parse(label: str, text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"{label} is {len(text)} characters long. Shorten it to {MAX_LENGTH} or fewer."
        )
    source = tidy(text)
    ambiguous = re.search(THOUSANDS, source)
    if ambiguous:
        raise InputError(
            f"{label} = {text!r}: the comma in {ambiguous[0]} could be a decimal comma or a "
            "thousands separator. Use a decimal point, and no separator."
        )
    # No function takes two arguments, so a comma between digits is a decimal comma.
    source = re.sub(DECIMAL_COMMA, ".", source)
    try:
        if "#" in source or re.search(NUMBER_THEN_LETTER, source):
            raise SyntaxError
        return ast.parse(re.sub(LEADING_ZEROS, "", source), mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        raise InputError(
            f"{label} = {text!r} cannot be read. Write a number such as 0.8, or a formula with * "
            "for each product, such as 1 + 0.8*sin(t)."
        ) from None


def _walk(node: ast.expr, names: Mapping[str, Any], symbolic: bool, depth: int = 0) -> Any:
    """Evaluate the allowed nodes. Constants stay floats, so that no power can run away."""
    if depth > MAX_DEPTH:
        raise InputError(f"it is nested more than {MAX_DEPTH} deep. Simplify it.")

    def value(child: ast.expr) -> Any:
        return _walk(child, names, symbolic, depth + 1)

    match node:
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            return np.float64(number)
        case ast.Name(name) if name in names:
            return names[name]
        case ast.Name("pi"):
            return np.float64(math.pi)
        case ast.Name(name) if name.lower() in ("nan", "inf", "infinity"):
            raise InputError("it is not a finite number. Give a finite value.")
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return OPERATORS[type(op)](value(operand))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return _operate(op, value(left), value(right))
        case ast.Call(ast.Name(name), [argument], []) if name in TYPED_FUNCTIONS:
            inner = value(argument)
            on_numbers, on_symbols = TYPED_FUNCTIONS[name]
            return on_symbols(inner) if isinstance(inner, sp.Basic) else on_numbers(inner)
        case ast.Compare(left, [op], [right]) if symbolic and type(op) in COMPARISONS:
            return COMPARISONS[type(op)](
                _symbolic(value(left)), _symbolic(value(right)), evaluate=False
            )
        case ast.BoolOp(op, parts) if symbolic:
            return (sp.And if isinstance(op, ast.And) else sp.Or)(*map(value, parts))
    allowed = ", ".join(["numbers", *names, "pi", "+ - * / ^", *TYPED_FUNCTIONS])
    raise InputError(f"{ast.unparse(node)[:40]!r} is not allowed. Use only {allowed}.")


def _operate(op: ast.operator, first: Any, second: Any) -> Any:
    is_power = isinstance(op, ast.Pow)
    if is_power and isinstance(second, float) and abs(second) > MAX_EXPONENT:
        raise InputError(f"the exponent {second:g} is too large. The limit is {MAX_EXPONENT}.")
    if isinstance(first, sp.Basic) or isinstance(second, sp.Basic):
        first = _symbolic(first)
        second = _symbolic(second, exact=is_power)
    return OPERATORS[type(op)](first, second)


def _symbolic(value: Any, exact: bool = False) -> sp.Basic:
    if isinstance(value, sp.Basic):
        return value
    return sp.Integer(int(value)) if exact and float(value).is_integer() else sp.Float(float(value))


def _evaluate(label: str, text: str, names: Mapping[str, Any], symbolic: bool = False) -> Any:
    tree = _parse(label, text)
    try:
        with np.errstate(all="ignore"):
            return _walk(tree, names, symbolic)
    except (InputError, TypeError, OverflowError) as error:
        raise InputError(f"{label} = {text!r}: {error}") from None


@dataclass(frozen=True)
class Formula:
    """A function of the time `t`, given as text such as `"1 + 0.8*sin(t)"`."""

    text: str

    def __call__(self, times: ArrayLike) -> np.ndarray:
        return np.asarray(_evaluate("formula", self.text, {"t": np.asarray(times, dtype=float)}))

    def over(self, cells: Interval) -> Interval:
        """Bounds on the formula over cells of time."""
        return _evaluate("formula", self.text, {"t": cells})

    def __repr__(self) -> str:
        return repr(self.text)

    def __str__(self) -> str:
        return self.text

    def expression(self, time: sp.Symbol) -> sp.Expr:
        stated = _evaluate("formula", self.text, {"t": time}, symbolic=True)
        return join_exponentials(_symbolic(stated))


def read_coefficient(label: str, text: str) -> float | Formula:
    """Read a number, a constant such as `2*sqrt(0.06)`, or a formula in `t`."""
    value = _evaluate(label, text, {"t": np.zeros(1)})
    return float(value) if np.ndim(value) == 0 else Formula(tidy(text))


def read_formula(label: str, text: str, symbols: Mapping[str, sp.Symbol]) -> Any:
    """Read an expression such as `x*y`, or a condition such as `x < 0.01 or y < 0.01`."""
    names = {tidy(name): symbol for name, symbol in symbols.items()}
    for word in names.keys() & (set(keyword.kwlist) - {"and", "or"}):
        # Python's parser would refuse a parameter called lambda.
        alias = word + "_" * max(map(len, names))
        text = re.sub(rf"\b{word}\b", alias, tidy(text))
        names[alias] = names[word]
    return _evaluate(label, text, names, symbolic=True)
