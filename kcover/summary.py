"""Names that cli/preview.py still takes from here."""

from kcover.console import field as field
from kcover.console import label as label
