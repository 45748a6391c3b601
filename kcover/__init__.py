"""Approximate k-cover from sampled hyperedges, with certificates.

Names are imported on first use, so that `kcover --help` does not wait for NumPy and Numba.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.4.0"

if sys.platform == "win32":  # which has no fork, and no flock
    _is_command = sys.argv[0].removesuffix(".exe").endswith(("kcover", "-m"))
    raise (SystemExit if _is_command else ImportError)("kcover runs on Linux and macOS: on Windows, use WSL")

if TYPE_CHECKING:
    from kcover.data.graph import Graph as Graph
    from kcover.data.graph import Hypergraph as Hypergraph
    from kcover.data.reading import convert as convert
    from kcover.data.reading import read as read
    from kcover.datasets.stores import dataset as dataset
    from kcover.errors import InputError as InputError
    from kcover.errors import InputWarning as InputWarning
    from kcover.evaluation.coverage import Evaluation as Evaluation
    from kcover.evaluation.coverage import evaluate as evaluate
    from kcover.evaluation.coverage import evaluate_many as evaluate_many
    from kcover.oracles.cover import Cover as Cover
    from kcover.oracles.custom import CustomOracle as CustomOracle
    from kcover.oracles.dominating import Dominating as Dominating
    from kcover.oracles.influence.oracle import Influence as Influence
    from kcover.oracles.landmarks import Landmarks as Landmarks
    from kcover.oracles.stream import Stream as Stream
    from kcover.result import Result as Result
    from kcover.solving import certify as certify
    from kcover.solving import solve as solve

_MODULES = {
    "data.graph": ("Graph", "Hypergraph"),
    "data.reading": ("convert", "read"),
    "errors": ("InputError", "InputWarning"),
    "evaluation.coverage": ("Evaluation", "evaluate", "evaluate_many"),
    "oracles.cover": ("Cover",),
    "oracles.custom": ("CustomOracle",),
    "oracles.dominating": ("Dominating",),
    "oracles.influence": ("Influence",),
    "oracles.landmarks": ("Landmarks",),
    "oracles.stream": ("Stream",),
    "result": ("Result",),
    "solving": ("certify", "solve"),
    "datasets.stores": ("dataset",),
}
__all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"kcover.{module}"), name)
    raise AttributeError(f"module 'kcover' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
