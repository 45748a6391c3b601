"""Lists, as a sentence gives them."""

from collections.abc import Iterable


def listing(items: Iterable[str]) -> str:
    *most, last = dict.fromkeys(items)
    return f"{', '.join(most)} and {last}" if most else last
