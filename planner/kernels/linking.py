"""Compiles each kernel once, to bitcode, and makes machine code only of those that Python calls.

Left alone, numba wraps, optimises and assembles every kernel, and again inside each of its callers.
This uses numba's internals.
"""

import copy
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, compile_result
from numba.core.environment import Environment

# They inline closures and fuse array expressions, of which kernels have none, but still take time.
_IDLE_PASSES = ("InlineClosureLikes", "InlineInlinables", "NopythonRewrites")


class _Bitcode(JITCodeLibrary):
    """A kernel's code, which is left for its callers to optimise whole and to assemble."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class CalleeCompiler(Compiler):
    """Compiles a kernel for other kernels to call."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        """Compile a kernel to bitcode alone, and refuse one that allocates without saying so."""
        state = self.state
        state.library = _Bitcode(state.targetctx.codegen(), function.__qualname__)
        state.flags.no_compile = state.flags.no_cpython_wrapper = True
        result = super().compile_extra(function)._replace(entry_point=_token())
        if not state.flags.nrt and self._handles_new_arrays():
            raise TypeError(f"{function.__name__} must be an allocating_kernel.")
        state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result

    def _handles_new_arrays(self) -> bool:
        """Return whether it returns an array or is returned one, whose references need counting."""
        state = self.state
        results = [
            signature.return_type
            for call, signature in state.calltypes.items()
            if getattr(call, "op", "") == "call"
            and isinstance(state.typemap[call.func.name], numba.types.Dispatcher)
        ]
        models = state.targetctx.data_model_manager
        return any(models[each].contains_nrt_meminfo() for each in (state.return_type, *results))


def entry_compiler(callee: Callable[[], Any]) -> type:
    """Return a compiler that wraps the bitcode of the dispatcher `callee()` for Python to call."""

    class EntryCompiler(Compiler):
        def compile_extra(self, function: Callable[..., Any]) -> Any:
            dispatcher = callee()
            context, arguments = self.state.targetctx, tuple(self.state.args)
            dispatcher.compile(arguments)
            inner = dispatcher.overloads[arguments]
            # The wrapper keeps constants, which the bitcode's environment was saved without.
            fndesc = copy.copy(inner.fndesc)
            fndesc.env_name += "_entry"
            environment = Environment.from_fndesc(fndesc)
            library = context.codegen().create_library(function.__qualname__)
            library.enable_object_caching()
            library.add_linking_library(inner.library)
            with context.push_code_library(library):
                release_gil = self.state.flags.release_gil
                context.create_cpython_wrapper(library, fndesc, environment, None, release_gil)
            return inner._replace(
                library=library,
                fndesc=fndesc,
                environment=environment,
                entry_point=context.get_executable(library, fndesc, environment),
                type_annotation="",
                metadata={},
            )

    return EntryCompiler


def to_bitcode(result: Any) -> tuple[object, ...]:
    """Return a `CalleeCompiler`'s result as the parts that `from_bitcode` takes, fit to pickle."""
    result.fndesc.typemap = result.fndesc.calltypes = None
    bitcode = result.library._get_module_for_linking().as_bitcode()
    return bitcode, result.fndesc, result.environment, result.signature


def from_bitcode(
    context: Any, bitcode: bytes, fndesc: Any, environment: Any, signature: Any
) -> Any:
    """Return a `CalleeCompiler`'s result, rebuilt from the parts that `to_bitcode` gave."""
    library = _Bitcode(context.codegen(), fndesc.qualname)
    library._final_module = library._shared_module = llvm.parse_bitcode(bitcode)
    library._finalize_final_module()
    return compile_result(
        typing_context=context.typing_context,
        target_context=context,
        entry_point=_token(),
        signature=signature,
        objectmode=False,
        library=library,
        fndesc=fndesc,
        environment=environment,
        lifted=(),
        reload_init=[],
        metadata={},
    )


def _token() -> object:
    """Return a new built-in function, by which numba tells compiled functions apart."""
    return object().__sizeof__
