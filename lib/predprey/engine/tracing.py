"""Let straight-line Python write its own machine instructions, inside a function that Numba compiles.

Numba spends about a tenth of a second on each function that it compiles, however short, and again on each caller. A
`traced` function is instead run once on stand-ins for its arguments, whose operators emit LLVM instructions. It
cannot branch on an argument: `where` chooses between two values.
"""

import inspect
import math
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

DOUBLE, INTEGER = ir.DoubleType(), ir.IntType(64)


def _operator(for_floats: str, for_integers: str, *predicate: str, swapped: bool = False) -> Any:
    def apply(self: "Value", other: Any) -> "Value":
        operands = (self.code, self.like(other))
        name = for_floats if self.code.type == DOUBLE else for_integers
        return self.emit(name, *predicate, *(operands[::-1] if swapped else operands))

    return apply


class Value:
    """A float, a 64-bit integer that wraps round, a truth value or a pointer, in the function being compiled."""

    def __init__(self, context: Any, builder: Any, code: Any) -> None:
        self.context, self.builder, self.code = context, builder, code

    def wrap(self, code: Any) -> "Value":
        return Value(self.context, self.builder, code)

    def emit(self, instruction: str, *operands: Any) -> "Value":
        return self.wrap(getattr(self.builder, instruction)(*operands))

    def like(self, other: Any) -> Any:
        return _code(other, self.code.type)

    def __add__(self, other: Any) -> "Value":
        if isinstance(self.code.type, ir.PointerType):
            return self.wrap(self.builder.gep(self.code, [_code(other, INTEGER)], inbounds=True))
        return self.__radd__(other)

    __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv", ""), _operator("fdiv", "", swapped=True)
    __and__, __or__, __xor__ = (_operator("", name) for name in ("and_", "or_", "xor"))
    __lshift__, __rshift__ = _operator("", "shl"), _operator("", "lshr")
    __lt__, __le__, __gt__, __ge__, __eq__ = (
        _operator("fcmp_ordered", "icmp_signed", sign) for sign in ("<", "<=", ">", ">=", "==")
    )

    def __neg__(self) -> "Value":
        return self.emit("fneg", self.code)

    def __invert__(self) -> "Value":
        return self.emit("not_", self.code)

    def __abs__(self) -> "Value":
        return call("fabs", self)

    def __bool__(self) -> bool:
        raise TypeError("A traced function cannot branch. Use where().")

    def __getitem__(self, index: Any) -> "Value":
        return self.emit("load", (self + index).code)

    def __setitem__(self, index: Any, value: Any) -> None:
        self.builder.store(_code(value, DOUBLE), (self + index).code)


def _code(value: Any, kind: Any) -> Any:
    return (
        value.code if isinstance(value, Value) else kind(float(value) if kind == DOUBLE else value)
    )


def where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    if not isinstance(condition, Value):
        return chosen if condition else otherwise
    kind = next((side.code.type for side in (chosen, otherwise) if isinstance(side, Value)), DOUBLE)
    return condition.emit("select", condition.code, _code(chosen, kind), _code(otherwise, kind))


def call(name: str, *arguments: Any) -> Any:
    """A function of the `math` module."""
    first = next((argument for argument in arguments if isinstance(argument, Value)), None)
    if first is None:
        return getattr(math, name)(*arguments)
    function = first.context.get_function(
        getattr(math, name), types.float64(*[types.float64] * len(arguments))
    )
    return first.wrap(function(first.builder, [_code(argument, DOUBLE) for argument in arguments]))


def multiply_add(a: Any, b: Any, c: Any) -> Any:
    """a·b + c: one instruction where the CPU has FMA, and two elsewhere. `llvm.fma` would call a slow emulation."""
    first = next((argument for argument in (a, b, c) if isinstance(argument, Value)), None)
    if first is None:
        return a * b + c
    function = first.builder.module.declare_intrinsic(
        "llvm.fmuladd", [DOUBLE], ir.FunctionType(DOUBLE, [DOUBLE] * 3)
    )
    return first.emit("call", function, [_code(argument, DOUBLE) for argument in (a, b, c)])


def to_bits(value: Any) -> Any:
    return value.emit("bitcast", value.code, INTEGER)


def from_bits(value: Any) -> Any:
    return value.emit("bitcast", value.code, DOUBLE)


def whole(value: Any) -> Any:
    return value.emit("fptosi", value.code, INTEGER)


def real(value: Any) -> Any:
    return value.emit("sitofp", value.code, DOUBLE)


def each(count: Any) -> Iterator[Any]:
    """`range` for a traced count. The loop's body is traced once, so it can pass values on only through memory."""
    with cgutils.for_range(count.builder, count.code) as loop:
        yield count.wrap(loop.index)


def how_many(count: Any, test: Callable[[Any], Any]) -> Any:
    """The number of `i` below `count` for which `test(i)` is true."""
    total = count.wrap(cgutils.alloca_once_value(count.builder, INTEGER(0)))
    for i in each(count):
        total[0] += count.emit("zext", test(i).code, INTEGER)
    return total[0]


def traced(result: Any = types.none, length: int | None = None) -> Callable[[Any], Any]:
    """Make a function callable from Numba. It returns one value of the type `result`, or a tuple of `length`."""
    returned = result if length is None else types.UniTuple(result, length)

    def register(function: Any) -> Any:
        def typer(*arguments: Any) -> Any:
            return returned

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def stand_in(kind: Any, code: Any) -> Any:
                if isinstance(kind, types.BaseTuple):
                    return tuple(
                        stand_in(part, builder.extract_value(code, n))
                        for n, part in enumerate(kind)
                    )
                return Value(context, builder, code)

            found, kind = (
                function(*map(stand_in, signature.args, arguments)),
                context.get_value_type(result),
            )
            if length is not None:
                return context.make_tuple(builder, returned, [_code(part, kind) for part in found])
            return context.get_dummy_value() if found is None else _code(found, kind)

        typer.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda context: typer)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register


def pointer(address: Any, item: Any = types.float64) -> Any:
    """Unlike arrays, pointers need no reference counts and no checks for negative indices."""
    return address.emit(
        "inttoptr", address.code, address.context.get_value_type(types.CPointer(item))
    )
