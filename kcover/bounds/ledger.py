"""The account of a run's delta: every confidence bound is paid for from it, so that all hold together."""

from dataclasses import dataclass, field

ROUNDING = 1e-12  # relative: nine ninths may sum to a little over one


class Overspent(RuntimeError):
    """A fault in kcover: the bounds would together fail more often than delta."""


@dataclass(eq=False)
class Ledger:
    """Call `spend` where a bound is computed, once for each bound: `exact_lower(hits, n, ledger.spend(...))`.

    An amount must be fixed before the draws that its bound rests on are seen.
    """

    delta: float
    entries: list[tuple[str, float]] = field(default_factory=list)  # (purpose, amount)
    spent: float = 0.0

    @property
    def left(self) -> float:
        return max(0.0, self.delta - self.spent)

    def spend(self, purpose: str, amount: float) -> float:
        """Record `amount` as the chance that one bound fails, and return it."""
        if not 0 <= amount <= self.left + ROUNDING * self.delta:
            raise Overspent(f"{purpose} asks for {amount:.3g} of delta, and {self.left:.3g} is left")
        self.entries.append((purpose, amount))
        self.spent += amount
        return amount

    def part(self, purpose: str, amount: float) -> "Ledger":
        """Set `amount` aside for a step that has several bounds to pay for."""
        return Ledger(self.spend(purpose, amount))
