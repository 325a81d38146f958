"""A hint to the processor that compiled code will soon read some memory."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_BYTES, _INT = ir.IntType(8).as_pointer(), ir.IntType(32)
_FOR_READING, _KEEP_CLOSE, _AS_DATA = _INT(0), _INT(3), _INT(1)


def _prefetch(_typing: Any, record: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [_BYTES, _INT, _INT, _INT])
        helpers: Any = cgutils
        hint = helpers.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.bitcast(arguments[0], _BYTES), _FOR_READING, _KEEP_CLOSE, _AS_DATA])

    return types.void(record), emit


# Starts fetching a record of an array into the cache, and does not wait for it.
prefetch: Any = extending.intrinsic(_prefetch)
