"""Gives `Search` a form in compiled code, where it is just the address of its state."""

from collections.abc import Callable, Sequence
from typing import Any

from numba import njit, types
from numba.core import cgutils, errors
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    signature,
)
from numba.cpython.unicode import _get_code_point
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    lower_getattr,
    overload_attribute,
    register_model,
    unbox,
)

from rspbench._jit.linking import link_only
from rspbench._jit.native import AddressModel, load_field

# If an argument's type is wrong, its check returns a description of the right type.
Check = Callable[[Any], str | None]
# `ord(text[index])` would allocate a string, which takes longer than an evaluation.
code_point = _get_code_point


class SearchType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Search")


SEARCH = SearchType()
_members: dict[str, Any] = {}
register_model(SearchType)(AddressModel)


@unbox(SearchType)
def _unbox(_kind: Any, search: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(search, "_address")
    value = unboxer.pyapi.number_as_ssize_t(address)
    unboxer.pyapi.decref(address)
    return NativeValue(value)


@intrinsic
def address_of_search(_typing: Any, search: Any) -> Any:
    return types.intp(SEARCH), lambda _context, _builder, _signature, values: values[0]


@infer_getattr
class _Members(AttributeTemplate):
    key = SearchType

    def generic_resolve(self, _search: Any, name: str) -> Any:
        return _members.get(name)


def add_field(name: str, packed_type: Any) -> None:
    """Define an attribute that is read straight from the packed NamedTuple at the address."""

    @lower_getattr(SearchType, name)
    def _(context: Any, builder: Any, _kind: Any, address: Any) -> Any:
        return load_field(context, builder, packed_type, address, name)

    _members[name] = packed_type[packed_type.fields.index(name)]


def add_attribute(name: str, body: Callable[[Any], Any]) -> None:
    """Define an attribute by a function of the search."""
    _rename(body, name)
    overload_attribute(SearchType, name, strict=False)(lambda search: body)


def add_method(name: str, body: Callable[..., Any], checks: Sequence[Check]) -> None:
    """Define a method by a function of the address and the arguments.

    With numba's `overload_method`, a caller's `except` could catch the exception that ends a run.
    """
    _rename(body, name)
    function, label = njit(body), f"search.{name}"

    class Method(AbstractTemplate):
        key = label

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords or len(arguments) != len(checks):
                raise errors.TypingError(f"{label} takes {len(checks)} plain arguments")
            for check, given in zip(checks, arguments, strict=True):
                if wanted := check(given):
                    raise errors.TypingError(f"{label} takes {wanted}, not {given}")
            arguments = [types.unliteral(kind) for kind in arguments]  # or each would compile anew
            kinds, compiled = (types.intp, *arguments), link_only(function)
            compiled.compile(kinds)
            result = compiled.overloads[kinds].signature.return_type
            return signature(result, *arguments, recvr=SEARCH)

    @lower_builtin(label, SearchType, types.VarArg(types.Any))
    def _(context: Any, builder: Any, called: Any, values: Any) -> Any:
        result = link_only(function).overloads[(types.intp, *called.args[1:])]
        context.add_linking_libs([result.library])
        status, value = context.call_internal_no_propagate(
            builder, result.fndesc, result.signature, values
        )
        with cgutils.if_unlikely(builder, status.is_error):
            exception = context.call_conv._get_excinfo_argument(builder.function)
            builder.store(status.excinfoptr, exception)
            builder.ret(status.code)
        return value

    _members[name] = types.BoundFunction(Method, SEARCH)


def _rename(function: Any, name: str) -> None:
    """Give the function a name of its own, because cached code is linked by name."""
    function.__name__ = function.__qualname__ = f"search_{name}"
