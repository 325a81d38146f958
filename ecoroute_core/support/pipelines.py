"""Numba pipelines that optimise and emit each function once.

Left alone, Numba optimises every function together with all that it calls and turns that into machine code, so the
innermost are done again at each level of the call tree. These reach into Numba's code libraries, which are not a
public interface: that is why `pyproject.toml` bounds its version.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import config
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    """Holds intermediate code for its callers to link in, and never any machine code."""

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # nothing is loaded, so there is nowhere to set it

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _OnePassLibrary(JITCodeLibrary):
    """Optimises once: there are no reference counts to prune, and the loops are too branchy to vectorise."""

    def _optimize_final_module(self) -> None:
        settings: Any = config
        level = min(settings.OPT, 2)
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False, slp_vectorize=False, opt=level)
        passes.run(self._final_module, builder)


class _Pipeline(Compiler):
    library_class: Any

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.state.library = self.library_class(self.state.targetctx.codegen(), "ecoroute")
        self.state.library.enable_object_caching()


class InnerPipeline(_Pipeline):
    """For a function that only compiled code calls."""

    library_class = _LinkOnlyLibrary


class EntryPipeline(_Pipeline):
    """For a function that Python calls."""

    library_class = _OnePassLibrary
