"""A parent loads the modules and kernels that one child needed, so that the next child starts with them."""

import sys
from contextlib import suppress
from importlib import import_module
from typing import Any, NamedTuple

from numba.core.dispatcher import Dispatcher

_LIBRARIES = ("kcover", "networkx", "numba", "numpy", "ortools", "scipy")


class Loaded(NamedTuple):
    modules: list[str]
    kernels: list[tuple[str, str, Any]]  # module, name and argument types

    @classmethod
    def since(cls, module_count: int, with_kernels: bool) -> "Loaded":
        """In a child that began with so many modules. Listing copies the parent's pages, so it is avoided."""
        modules = list(sys.modules)[module_count:] if len(sys.modules) > module_count else []
        kernels = [
            (module, name, signature)
            for module in (list(sys.modules) if with_kernels else ())
            if module.startswith("kcover.")
            for name, value in vars(sys.modules[module]).items()
            if isinstance(value, Dispatcher) and value.stats.cache_path
            for signature in value.signatures
        ]
        return cls(modules, kernels)

    def load(self, any_module: bool = False) -> bool:
        """Returns whether anything was new here. By default no module that may be a user's is imported."""
        module_count, is_new = len(sys.modules), False
        for module in self.modules:
            if any_module or module.partition(".")[0] in _LIBRARIES:
                with suppress(ImportError):  # some entries of sys.modules are made by others, not imported
                    import_module(module)
        for module, name, signature in self.kernels:
            kernel = getattr(import_module(module), name)
            if signature not in kernel.signatures:
                kernel.compile(signature)
                is_new = True
        return is_new or len(sys.modules) > module_count
