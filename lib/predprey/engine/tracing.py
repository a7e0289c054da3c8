"""Let straight-line Python write its own machine instructions, in a function that Numba compiles.

Numba spends about a tenth of a second on each function that it compiles, however short, and again
on each caller. A `traced` function is instead run once on stand-ins for its arguments, whose
operators emit LLVM instructions. It cannot branch on an argument: `where` chooses between values.
"""

import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

DOUBLE = ir.DoubleType()
INTEGER = ir.IntType(64)

# Numba's context and LLVM's builder for the function being traced. Numba compiles under a global
# lock, so there is only ever one.
_context: Any = None
_builder: Any = None


def _emit(instruction: str, *operands: Any) -> "Value":
    return Value(getattr(_builder, instruction)(*operands))


def _code(value: Any, kind: Any = DOUBLE) -> Any:
    """The LLVM value of a stand-in, or a Python number as a constant of the type `kind`."""
    if isinstance(value, Value):
        return value.code
    return kind(float(value) if kind == DOUBLE else value)


def _type_of(*values: Any) -> Any:
    """The LLVM type of the first stand-in, or None if all are Python numbers."""
    return next((value.code.type for value in values if isinstance(value, Value)), None)


def _binary(for_floats: str, for_integers: str, *predicate: str) -> Any:
    def apply(left: Any, right: Any) -> "Value":
        kind = _type_of(left, right)
        name = for_floats if kind == DOUBLE else for_integers
        return _emit(name, *predicate, _code(left, kind), _code(right, kind))

    return apply


def _unary(instruction: str, *result_type: Any) -> Any:
    return lambda value: _emit(instruction, value.code, *result_type)


def _reflected(operator: Any) -> Any:
    return lambda right, left: operator(left, right)


class Value:
    """A stand-in for a float, a 64-bit integer that wraps round, a truth value or a pointer."""

    def __init__(self, code: Any) -> None:
        self.code = code

    def __add__(self, other: Any) -> "Value":
        if self.code.type.is_pointer:
            return Value(_builder.gep(self.code, [_code(other, INTEGER)], inbounds=True))
        return self.__radd__(other)

    __radd__ = _binary("fadd", "add")
    __mul__ = __rmul__ = _binary("fmul", "mul")
    __sub__ = _binary("fsub", "sub")
    __rsub__ = _reflected(__sub__)
    __truediv__ = _binary("fdiv", "")
    __rtruediv__ = _reflected(__truediv__)
    __and__, __or__, __xor__, __lshift__, __rshift__ = (
        _binary("", name) for name in ("and_", "or_", "xor", "shl", "lshr")
    )
    __lt__, __le__, __gt__, __ge__, __eq__ = (
        _binary("fcmp_ordered", "icmp_signed", sign) for sign in ("<", "<=", ">", ">=", "==")
    )

    __neg__ = _unary("fneg")
    __invert__ = _unary("not_")

    def __abs__(self) -> "Value":
        return call("fabs", self)

    def __bool__(self) -> bool:
        raise TypeError("A traced function cannot branch. Use where().")

    def __getitem__(self, index: Any) -> "Value":
        return _emit("load", (self + index).code)

    def __setitem__(self, index: Any, value: Any) -> None:
        _builder.store(_code(value), (self + index).code)


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    if not isinstance(condition, Value):
        return chosen if condition else otherwise
    kind = _type_of(chosen, otherwise) or DOUBLE
    return _emit("select", condition.code, _code(chosen, kind), _code(otherwise, kind))


def call(name: str, *arguments: Any) -> Any:
    """A function of the `math` module."""
    function = getattr(math, name)
    if not _type_of(*arguments):
        return function(*arguments)
    signature = types.float64(*[types.float64] * len(arguments))
    return Value(_context.get_function(function, signature)(_builder, [*map(_code, arguments)]))


def multiply_add(a: Any, b: Any, c: Any) -> Any:
    """a·b + c: one instruction where the CPU has FMA, and two elsewhere."""
    if not _type_of(a, b, c):
        return a * b + c
    # Not llvm.fma, which would call a slow emulation on such a CPU.
    signature = ir.FunctionType(DOUBLE, [DOUBLE] * 3)
    function = _builder.module.declare_intrinsic("llvm.fmuladd", [DOUBLE], signature)
    return _emit("call", function, [*map(_code, (a, b, c))])


to_bits = _unary("bitcast", INTEGER)
from_bits = _unary("bitcast", DOUBLE)
whole = _unary("fptosi", INTEGER)
real = _unary("sitofp", DOUBLE)


def pointer(address: Any, item: Any = types.float64) -> Any:
    """Unlike arrays, pointers need no reference counts and no checks for negative indices."""
    return _emit("inttoptr", address.code, _context.get_value_type(types.CPointer(item)))


def when(condition: Any) -> Any:
    """`if` for a traced condition, as a `with` block. Only memory outlasts it."""
    return _builder.if_then(condition.code)


def each(count: Any) -> Iterator:
    """`range` for a traced count. The body is traced once, so only memory outlasts an iteration."""
    with cgutils.for_range(_builder, _code(count, INTEGER)) as loop:
        yield Value(loop.index)


def how_many(count: Any, test: Callable) -> Any:
    """The number of `i` below `count` for which `test(i)` is true."""
    total = Value(cgutils.alloca_once_value(_builder, INTEGER(0)))
    for i in each(count):
        total[0] += _emit("zext", test(i).code, INTEGER)
    return total[0]


def traced(result: Any = types.none, length: int | None = None) -> Callable:
    """Make a function callable from Numba. It returns a `result`, or a tuple of `length` such."""
    returned = types.UniTuple(result, length) if length else result

    def register(function: Any) -> Any:
        def typer(*arguments: Any) -> Any:
            return returned

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            global _context, _builder
            _context = context
            _builder = builder
            found = function(*map(Value, arguments))
            kind = context.get_value_type(result)
            if length:
                return context.make_tuple(builder, returned, [_code(part, kind) for part in found])
            return context.get_dummy_value() if found is None else _code(found, kind)

        typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register
