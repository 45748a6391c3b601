"""The workflow and the built-in studies lie inside an installed package, and beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE if (PACKAGE / "workflow").is_dir() else PACKAGE.parent
WORKFLOW = _ROOT / "workflow"
CONFIG = _ROOT / "config"
RESULTS = _ROOT / "results"
