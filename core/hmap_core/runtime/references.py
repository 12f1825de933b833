"""Passing a named tuple between compiled functions by its address.

numba passes each word of each array in a tuple by itself, so wide tuples are slow to compile.
"""

from typing import Any

import numba
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from hmap_core.runtime import native
from hmap_core.runtime.drivers import allocate


class _Reference(numba.types.Type):
    def __init__(self, fields: Any) -> None:
        super().__init__(f"&{fields}")
        self.of = fields

    @property
    def mangling_args(self) -> Any:
        return "Reference", [self.of]


register_model(_Reference)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:  # type: ignore[override]
        return kind.of[kind.of.fields.index(name)]


@lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    fields = builder.bitcast(address, context.get_value_type(kind.of).as_pointer())
    return builder.load(cgutils.gep_inbounds(builder, fields, 0, kind.of.fields.index(name)))


@native.intrinsic
def by_reference(_: Any, board: Any, fields: Any) -> Any:
    """Copy a named tuple into a driver's memory. The result's fields are read just like its own."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size = context.get_abi_sizeof(values[1].type)
        address = allocate(context, builder, board, values[0], cgutils.intp_t(size), False)
        builder.store(values[1], builder.inttoptr(address, values[1].type.as_pointer()))
        return builder.inttoptr(address, cgutils.voidptr_t)

    return _Reference(fields)(board, fields), generate
