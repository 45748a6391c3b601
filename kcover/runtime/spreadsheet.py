"""Text that stays text when a spreadsheet opens a CSV file.

A cell that would be taken for a formula gets a leading apostrophe. So does one that already looks escaped,
which makes `unescape` the exact inverse.
"""

import re
from typing import Any

_FORMULA = re.compile(r"'*\s*[-=+@\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def escape(cell: Any) -> Any:
    """The cell as it is to be written. Values other than text are left alone."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" + cell if is_formula else cell


def unescape(cell: Any) -> Any:
    """The value that `escape` was given."""
    return cell[1:] if isinstance(cell, str) and cell and escape(cell[1:]) == cell else cell
