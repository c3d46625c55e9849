"""Sixteen doubles as one value in a kernel.

The rows of an active set are a few dozen entries long. LLVM's own vectoriser spends such a loop in its
scalar prologue and remainder, so the hot loops say what to keep in registers. LLVM maps the type to
whatever vectors the processor has.
"""

import ctypes
import math
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic, models, register_model

from graphlap._support.arrays import Array

WIDTH = 16  # two to four registers, enough to hide the latency of a multiply-add
LINE = 8  # doubles in a cache line, and what `padded` adds to each row
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT = ir.IntType(32)


def padded(rows: int, columns: int) -> Array:
    """An unfilled matrix whose rows start on cache lines and can be read in whole lanes.

    Each row is an odd number of lines long, so that a column does not fall into one set of the cache.
    """
    stride = math.ceil(columns / WIDTH) * WIDTH + LINE
    buffer = np.empty(rows * stride + LINE)
    address = ctypes.addressof(ctypes.c_char.from_buffer(buffer.data))  # quicker than buffer.ctypes.data
    start = -(address // buffer.itemsize) % LINE
    return buffer[start : start + rows * stride].reshape(rows, stride)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_lanes = _Lanes()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, start = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    if getattr(config, "BOUNDSCHECK", None):
        for index in (start, builder.add(start, start.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [start]), _VECTOR.as_pointer())


@intrinsic
def _load(_: Any, array: Any, start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _lanes(array, types.intp), emit


@intrinsic
def _store(_: Any, array: Any, start: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), emit


@intrinsic
def _fill(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), arguments[0], _INT(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INT, WIDTH)([0] * WIDTH))

    return _lanes(types.float64), emit


@intrinsic
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[0], arguments[1], flags=["contract"])
        return builder.fadd(product, arguments[2], flags=["contract"])

    return _lanes(_lanes, _lanes, _lanes), emit


@intrinsic
def _total(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.DoubleType(), [ir.DoubleType(), _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, shape, f"llvm.vector.reduce.fadd.v{WIDTH}f64")
        return builder.call(add, [ir.DoubleType()(0), arguments[0]], fastmath=["reassoc"])

    return types.float64(_lanes), emit


@intrinsic
def _any_above(_: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_lanes, _lanes), emit


# As kernels call them. `start` counts entries from the beginning of a contiguous array, unchecked.
load: Any = _load  # load(array, start)
store: Any = _store  # store(array, start, lanes)
fill: Any = _fill  # fill(number): the number in every lane
fma: Any = _fma  # fma(a, b, c): a · b + c
total: Any = _total  # total(lanes): their sum
any_above: Any = _any_above  # any_above(a, b): whether a > b in any lane

if getattr(config, "DISABLE_JIT", False):  # the same in NumPy, so that kernels can be stepped through
    _EACH = np.arange(WIDTH)

    def _take(array: Array, start: int) -> Array:
        return array.take(start + _EACH)

    def _put(array: Array, start: int, lanes: Array) -> None:
        array.put(start + _EACH, lanes)

    def _multiply_add(a: Array, b: Array, c: Array) -> Array:
        return a * b + c

    def _exceeds(a: Array, b: Array) -> bool:
        return bool((a > b).any())

    load, store, fma, any_above = _take, _put, _multiply_add, _exceeds
    fill, total = partial(np.full, WIDTH), np.sum
