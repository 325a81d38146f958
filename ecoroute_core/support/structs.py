"""Bundles of arrays that compiled code takes by reference.

Numba passes a tuple of arrays by value, some ten words an array, which made calls slow and took most of the compile
time. A `Struct` crosses as one pointer to a table of its arrays' addresses and shapes.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import accumulate
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate

_WORD = ir.IntType(64)


@dataclass(frozen=True, eq=False)
class Struct:
    """The base of a frozen dataclass whose fields are all C-contiguous arrays. Their contents may change."""

    @cached_property
    def _numba_type_(self) -> "StructType":
        kinds = {field.name: numba.typeof(getattr(self, field.name)) for field in fields(self)}
        if strided := [name for name, kind in kinds.items() if kind.layout != "C"]:
            raise TypeError(f"{type(self).__name__}: not C-contiguous: {', '.join(strided)}")
        return StructType(type(self).__name__, tuple(kinds.items()))

    @cached_property
    def _table(self) -> Any:
        arrays = (getattr(self, field.name) for field in fields(self))
        return np.array([word for array in arrays for word in (array.ctypes.data, *array.shape)], np.uint64)

    @cached_property
    def _address(self) -> int:
        return int(self._table.ctypes.data)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # a copy has other addresses


class StructType(types.Type):
    """What Numba knows of a `Struct`: each array's name and type."""

    def __init__(self, title: str, arrays: tuple[tuple[str, Any], ...]) -> None:
        self.arrays = arrays
        super().__init__(title)

    @property
    def key(self) -> Any:
        """What tells one type from another."""
        return self.name, self.arrays


@extending.register_model(StructType)
class _Pointer(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        return dict(kind.arrays).get(name)


@extending.unbox(StructType)
def _unbox(_kind: StructType, value: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(value, "_address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    call.pyapi.decref(address)
    return extending.NativeValue(pointer)


@extending.lower_getattr_generic(StructType)
def _read_array(context: Any, builder: Any, kind: StructType, table: Any, name: str) -> Any:
    def word(index: int) -> Any:
        loaded = builder.load(builder.gep(table, [_WORD(index)]))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so that loops read it only once
        return loaded

    names = [own for own, _ in kind.arrays]
    first = sum(1 + earlier.ndim for _, earlier in kind.arrays[: names.index(name)])
    array_type = dict(kind.arrays)[name]
    array = context.make_array(array_type)(context, builder)
    item_bytes = _WORD(context.get_abi_sizeof(context.get_data_type(array_type.dtype)))
    shape = [word(first + 1 + axis) for axis in range(array_type.ndim)]
    strides = list(accumulate(shape[:0:-1], builder.mul, initial=item_bytes))[::-1]
    data = builder.inttoptr(word(first), array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=item_bytes, meminfo=None)
    return array._getvalue()
