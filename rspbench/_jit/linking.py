"""Shortens the compilation of rspbench's own code.

numba gives every function wrappers for Python and C, optimises it and generates its machine code.
It then links the function into each caller, and does all that work again. So when compiled code
calls one of our functions, it gets a link-only copy, and only the outermost caller is optimised.

A user's functions compile as always, unless they are marked `@kernel`, since a link-only copy
cannot be recursive or parallel.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, codegen, compiler, event, registry
from numba.core.typing.templates import _OverloadFunctionTemplate

from rspbench.digests.sources import origin_of

NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
link_only_copies: dict[Any, Any] = {}  # by the dispatcher that they copy


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """LLVM code that is linked into its callers, and is not optimised or loaded by itself."""

    def _optimize_functions(self, module: Any) -> None:
        # numba would also build a pass manager for each mere declaration.
        module.data_layout = self.codegen._data_layout
        for function in (each for each in module.functions if not each.is_declaration):
            manager, builder = self.codegen._function_pass_manager()
            manager.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True
        # numba next writes a pointer to the function's environment into a global, so load those.
        engine, module = self.codegen._engine, self.codegen._create_empty_module("environments")
        for name in (variable.name for variable in self._final_module.global_variables):
            if name.startswith("_ZN08NumbaEnv") and not engine.is_symbol_defined(name):
                variable = ir.GlobalVariable(module, cgutils.voidptr_t, name)
                variable.linkage, variable.initializer = "common", cgutils.voidptr_t(None)
        engine.add_module(binding.parse_assembly(str(module)))
        engine.finalize_object()


class _LinkOnlyCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing, target, _LinkOnlyLibrary(target.codegen(), "link-only"), *others)


class _TwiceOptimisedLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        super()._optimize_final_module()


class TwiceOptimisingCompiler(compiler.Compiler):
    """For cost functions. With one pass, that of the RSP with shared equipment is 15% slower."""

    def __init__(self, typing: Any, target: Any, _library: Any, *others: Any) -> None:
        library = _TwiceOptimisedLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


def link_only(function: Any) -> Any:
    """The link-only copy of an `@njit` function. A call of it from Python would crash."""
    if function not in link_only_copies:
        options = function.targetoptions | NO_WRAPPERS
        link_only_copies[function] = registry.CPUDispatcher(
            function.py_func, function.locals, options, _LinkOnlyCompiler
        )
    return link_only_copies[function]


def _is_ours(dispatcher: Any) -> bool:
    is_plain = type(dispatcher) is registry.CPUDispatcher  # and not, say, an `objmode` block
    return is_plain and (
        hasattr(dispatcher, "is_kernel")
        or origin_of(dispatcher.py_func.__code__.co_filename) in ("core", "built-in")
    )


def _is_link_only(dispatcher: Any) -> bool:
    is_plain = type(dispatcher) is registry.CPUDispatcher
    return is_plain and dispatcher._compiler.pipeline_class is _LinkOnlyCompiler


def _callee(kind: Any) -> Any:
    """The numba type of the function that a call from compiled code goes to."""
    function = kind.dispatcher
    if not _is_ours(function) or not function._can_compile or _is_link_only(function):
        return kind
    return types.Dispatcher(link_only(function))


_get_call_type, _get_overload = types.Dispatcher.get_call_type, types.Dispatcher.get_overload


def get_overload(self: Any, signature: Any) -> Any:
    return _get_overload(_callee(self), signature)


def get_call_type(self: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    if (callee := _callee(self)) is not self:
        # numba would compile the function again for each constant that it is given.
        arguments = tuple(map(types.unliteral, arguments))
        keywords = {name: types.unliteral(kind) for name, kind in dict(keywords).items()}
    return _get_call_type(callee, context, arguments, keywords)


class _Compilations(event.Listener):
    """For each compilation under way, the innermost last: whether it is part of our code."""

    def __init__(self) -> None:
        self.stack = [False]

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"]
        self.stack.append(_is_link_only(function) or _is_ours(function))

    def on_end(self, _ended: Any) -> None:
        self.stack.pop()


compilations = _Compilations()
_get_jit_decorator = _OverloadFunctionTemplate._get_jit_decorator


def get_jit_decorator(self: Any) -> Any:
    """numba's versions of `min`, `np.empty` and so on are link-only too, if our code calls them."""
    jit = _get_jit_decorator(self)
    if not compilations.stack[-1] or self._jit_options.keys() & {"cache", "parallel"}:
        return jit
    return lambda **options: jit(**options | NO_WRAPPERS, pipeline_class=_LinkOnlyCompiler)
