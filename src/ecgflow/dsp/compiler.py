"""Numba's compiler in less time, without the steps that plain loops over arrays do not need.

The loops allocate nothing, raise nothing and define no functions. These are internals of the one version of
numba that the package allows.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import PassManager
from numba.core.types import BaseFunction, Function

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
_call_types: dict[Any, Any] = {}


class LoopCompiler(CompilerBase):
    """For numba's option `pipeline_class`."""

    def define_pipelines(self) -> list[PassManager]:
        """The one list of steps."""
        state, passes = self.state, PassManager("loops")
        state.library = _Library(state.targetctx.codegen(), "loop")
        state.library.enable_object_caching()
        for each in _PASSES:
            passes.add_pass(each, each.__name__)
        passes.finalize()
        return [passes]

    def compile_extra(self, function: Any) -> Any:
        """Numba holds its lock meanwhile, so nobody else's function meets the stand-in."""
        of_functions: Any = Function
        present, of_functions.get_call_type = Function.get_call_type, _known_call_type
        try:
            return super().compile_extra(function)
        finally:
            of_functions.get_call_type = present


def _known_call_type(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """Numba would try every meaning of `+` or `[]` afresh, several times for each that it meets."""
    key = (function, tuple(arguments), tuple(dict(keywords).items()))
    if key not in _call_types:
        _call_types[key] = BaseFunction.get_call_type(function, context, arguments, keywords)
    return _call_types[key]


class _Library(JITCodeLibrary):
    """Optimised once. Numba does it three times, to be rid of reference counts, which the loops lack."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        # The loops are short, and those that matter most say themselves what goes abreast.
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)
