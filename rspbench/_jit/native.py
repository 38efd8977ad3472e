"""Passing values and functions to compiled code by address.

An algorithm that sees a problem only through addresses is compiled once for all problems. It uses
the problem's arrays without counting references. All code on raw pointers is in this file.
"""

import ctypes
import itertools
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils, errors
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model
from numba.np.arrayobj import populate_array

_BIT_GENERATOR_FIELDS = (
    "state_address",
    "state",
    "fnptr_next_uint64",
    "fnptr_next_uint32",
    "fnptr_next_double",
)


class Packed:
    """A value laid out as machine words at `address`, valid for as long as this object lives.

    The value is a number, a C-contiguous array, a numpy Generator, a ctypes structure, or a tuple
    of those.
    """

    def __init__(self, value: Any) -> None:
        self._value = value
        self._words = np.array(list(_words_of(value)), dtype=np.int64)
        self.address = self._words.ctypes.data


def _words_of(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for member in value:
            yield from _words_of(member)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape)
    elif isinstance(value, np.random.Generator):
        bits = value.bit_generator.ctypes
        yield from (id(value), bits.state_address, bits.state_address)
        for draw in (bits.next_uint64, bits.next_uint32, bits.next_double):
            yield ctypes.cast(draw, ctypes.c_void_p).value or 0
    elif isinstance(value, ctypes.Structure):
        yield ctypes.addressof(value)
    elif isinstance(value, float):
        yield struct.unpack("q", struct.pack("d", value))[0]
    else:
        yield int(value)


def _word_count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_word_count, kind))
    if isinstance(kind, types.Array):
        return 1 + kind.ndim
    return 1 + len(_BIT_GENERATOR_FIELDS) * isinstance(kind, types.NumPyRandomGeneratorType)


class AddressModel(models.PrimitiveModel):
    """Represents a numba type as one address."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, cgutils.intp_t)


class _PackedType(types.Type):
    """A packed NamedTuple that is read one field at a time, which keeps the compiled code small."""

    def __init__(self, value_type: Any) -> None:
        self.value_type = value_type
        super().__init__(name=f"Packed{value_type.instance_class.__name__}")


register_model(_PackedType)(AddressModel)


@infer_getattr
class _PackedFields(AttributeTemplate):
    key = _PackedType

    def generic_resolve(self, packed: Any, name: str) -> Any:
        return dict(zip(packed.value_type.fields, packed.value_type, strict=True)).get(name)


@lower_getattr_generic(_PackedType)
def _lower_field(context: Any, builder: Any, packed: Any, address: Any, name: str) -> Any:
    return load_field(context, builder, packed.value_type, address, name)


def load_field(context: Any, builder: Any, value_type: Any, address: Any, name: str) -> Any:
    """Emit the code that reads one field of the packed NamedTuple at an address."""
    index = value_type.fields.index(name)
    offset = sum(map(_word_count, value_type.types[:index]))
    return _build(context, builder, value_type[index], _loads(builder, address, offset))


def field_reader(value_type: Any) -> Any:
    """A compiled function from the address of a packed NamedTuple to an object with its fields."""
    packed = _PackedType(value_type)

    @intrinsic
    def packed_at(_typing: Any, address: Any) -> Any:
        return packed(types.intp), lambda _context, _builder, _signature, values: values[0]

    return packed_at


def unpacker(value_type: Any) -> Any:
    """A compiled function from a `Packed` address to the whole value, which has this numba type."""

    @intrinsic
    def unpack(_typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return _build(context, builder, value_type, _loads(builder, arguments[0], 0))

        return value_type(types.intp), generate

    return unpack


def _loads(builder: Any, address: Any, offset: int) -> Iterator[Any]:
    start = builder.inttoptr(address, cgutils.intp_t.as_pointer())
    for index in itertools.count(offset):
        word = builder.load(cgutils.gep(builder, start, index))
        # Packed words never change, so LLVM may move their loads out of loops.
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        yield word


def _build(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_build(context, builder, k, words) for k in kind])
    if isinstance(kind, types.Array):
        return _build_array(context, builder, kind, words)
    if isinstance(kind, types.NumPyRandomGeneratorType):
        generator = cgutils.create_struct_proxy(kind)(context, builder)
        generator.parent = builder.inttoptr(next(words), generator.parent.type)
        bits_type = context.data_model_manager[kind].get_member_fe_type("bit_generator")
        bits = cgutils.create_struct_proxy(bits_type)(context, builder)
        for name in _BIT_GENERATOR_FIELDS:
            setattr(bits, name, next(words))
        generator.bit_generator = bits._getvalue()
        return generator._getvalue()
    if isinstance(kind, types.Record):
        return builder.inttoptr(next(words), context.get_value_type(kind))
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), context.get_value_type(kind))
    return context.cast(builder, next(words), types.intp, kind)


def _build_array(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    itemsize = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [itemsize]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    populate_array(array, data, shape, strides, itemsize, meminfo=None)
    return array._getvalue()


def address_of(dispatcher: Any, argument_types: tuple[Any, ...]) -> int:
    """Compile a function that returns a float, and give the address that `call_kernel` takes."""
    dispatcher.compile(types.float64(*argument_types))
    compiled = dispatcher.overloads[argument_types]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


@intrinsic
def call_kernel(_typing: Any, address: Any, arguments: Any) -> Any:
    """Call the function at an address with a tuple of arguments. Its exceptions propagate."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, tuple(arguments)
        pointer = convention.get_function_type(types.float64, kinds).as_pointer()
        function = builder.inttoptr(values[0], pointer)
        members = cgutils.unpack_tuple(builder, values[1])
        status, result = convention.call_function(builder, function, types.float64, kinds, members)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.float64(types.intp, arguments), generate


@intrinsic
def store_floats(_typing: Any, address: Any, room: Any, values: Any) -> Any:
    """Write a tuple of numbers at an address if it has `room` members, and return its length."""
    if not isinstance(values, types.BaseTuple):
        raise errors.TypingError(f"objective_values must return a tuple of numbers, not {values}")

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        start = builder.inttoptr(arguments[0], context.get_value_type(types.float64).as_pointer())
        with builder.if_then(builder.icmp_signed("==", arguments[1], cgutils.intp_t(len(values)))):
            for index, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
                number = context.cast(builder, value, values[index], types.float64)
                builder.store(number, cgutils.gep(builder, start, index))
        return context.get_constant(types.float64, len(values))

    return types.float64(types.intp, types.intp, values), generate


def emit_python_call(context: Any, builder: Any, identity: Any, number: Any) -> None:
    """Emit a call of the Python callable with this `id`, on an integer. Exceptions propagate."""
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    argument = python.long_from_ssize_t(number)
    result = python.call_function_objargs(builder.inttoptr(identity, python.pyobj), (argument,))
    python.decref(argument)
    python.decref(result)
    python.gil_release(lock)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
        context.call_conv.return_exc(builder)
