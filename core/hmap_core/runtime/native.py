"""What kernels need of the processor and of Python's C library, and numba has no word for."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

intrinsic: Any = _intrinsic
_types: Any = numba.types
_INT = ir.IntType(64)
# A share is run through a function of four integers: the address of the step's arguments, and the
# three fields of the share. That function returns whether the step has raised an error.
_ENTRY = ir.FunctionType(_INT, [_INT] * 4)
_address: Any = numba.intp

# Python's own locks exist on every platform, need no GIL, and may be released by any thread.
acquire_lock = _types.ExternalFunction("PyThread_acquire_lock", numba.intc(_address, numba.intc))
release_lock = _types.ExternalFunction("PyThread_release_lock", numba.void(_address))
malloc = _types.ExternalFunction("PyMem_RawMalloc", _address(_address))
free = _types.ExternalFunction("PyMem_RawFree", numba.void(_address))
memset = _types.ExternalFunction("memset", _address(_address, numba.intc, _address))
memmove = _types.ExternalFunction("memmove", _address(_address, _address, _address))
madvise = _types.ExternalFunction("madvise", numba.intc(_address, _address, numba.intc))


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """The address of the element of a contiguous array that the first two arguments name."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], numba.intp)])


@intrinsic
def address_of(_: Any, array: Any, index: Any) -> Any:
    """The address of an element of a contiguous array."""

    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.ptrtoint(_element(context, builder, *call), _INT)

    return _address(array, index), generate


def size_of(context: Any, kind: Any) -> int:
    """The bytes of one element of this kind of array."""
    return context.get_abi_sizeof(context.get_data_type(kind.dtype))


def viewed(context: Any, builder: Any, kind: Any, address: Any, count: Any) -> Any:
    """Write an array of so many elements at an address."""
    array, size = context.make_array(kind)(context, builder), _INT(size_of(context, kind))
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(
        array, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
    )
    return array._getvalue()


@intrinsic
def array_at(_: Any, address: Any, count: Any, like: Any) -> Any:
    """View so many elements at an address, as an array `like` the given one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return viewed(context, builder, like, *arguments[:2])

    return like(_address, _address, like), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor to load an element of an array into its cache. Any index is harmless."""

    def generate(context: Any, builder: Any, *call: Any) -> None:
        address = builder.bitcast(_element(context, builder, *call), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # The flags mean: for reading, keep it in every cache, and it is data.
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, index), generate


def _atomic(operation: str) -> Callable[..., Any]:
    """Make a function that changes an array's element at one stroke, and gives its old value."""

    def typed(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            element = _element(context, builder, signature, arguments)
            return builder.atomic_rmw(operation, element, arguments[2], "seq_cst")

        return array.dtype(array, index, array.dtype), generate

    return intrinsic(typed)


atomic_add, atomic_min, exchange = map(_atomic, ("add", "min", "xchg"))


def call(context: Any, builder: Any, function: Any, *arguments: tuple[Any, Any]) -> Any:
    """Write the call of a compiled function, from each argument's type and value."""
    kinds, values = zip(*arguments, strict=True)
    called = _types.Dispatcher(function)
    signature = called.get_call_type(context.typing_context, kinds, {})
    return context.get_function(called, signature)(builder, values)


def entry_of(context: Any, builder: Any, step: Any, share: Any, kinds: Any, values: Any) -> Any:
    """Write what `call_at` needs to call `step(share, *values)`, and give its two addresses.

    They are valid on any thread, until the function that is being written returns.
    """
    called = step.get_call_type(context.typing_context, (share, *kinds), {})
    compiled = step.dispatcher.overloads[called.args]
    context.add_linking_libs([compiled.library])
    packed, about = cgutils.alloca_once_value(builder, values), compiled.fndesc
    entry = ir.Function(builder.module, _ENTRY, builder.module.get_unique_name("entry"))
    entry.linkage = "internal"
    inner = ir.IRBuilder(entry.append_basic_block())
    rest = cgutils.unpack_tuple(inner, inner.load(inner.inttoptr(entry.args[0], packed.type)))
    function = context.declare_function(builder.module, about)
    arguments = [context.make_tuple(inner, share, entry.args[1:]), *rest]
    status, _ = context.call_conv.call_function(
        inner, function, about.restype, about.argtypes, arguments
    )
    inner.ret(inner.zext(status.is_error, _INT))
    return [(numba.int64, builder.ptrtoint(it, _INT)) for it in (entry, packed)]


@intrinsic
def call_at(_: Any, entry: Any, arguments: Any, number: Any, count: Any, thread: Any) -> Any:
    """Run one share of the step at some addresses. Returns 1 if it has raised an error."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.call(builder.inttoptr(values[0], _ENTRY.as_pointer()), values[1:])

    return numba.int64(*[numba.int64] * 5), generate


@intrinsic
def call_python(_: Any, identity: Any) -> Any:
    """Call the Python function with this `id`, and pass on what it or a signal's handler raises."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        api = context.get_python_api(builder)
        gil = api.gil_ensure()
        result = api.call_function_objargs(builder.inttoptr(values[0], api.pyobj), ())
        api.decref(result)
        api.gil_release(gil)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)

    return numba.void(_address), generate
