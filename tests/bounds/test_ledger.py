import pytest

from kcover.bounds.ledger import Ledger, Overspent


def test_equal_parts_use_up_delta_and_no_more():
    ledger = Ledger(0.1)
    for look in range(9):
        assert ledger.spend(f"look {look}", 0.1 / 9) == 0.1 / 9
    with pytest.raises(Overspent, match="one more"):
        ledger.spend("one more", 1e-9)
    assert len(ledger.entries) == 9 and ledger.left == pytest.approx(0)


def test_a_part_is_paid_for_at_once_and_keeps_its_own_account():
    ledger = Ledger(0.1)
    part = ledger.part("round", 0.04)
    part.spend("upper", 0.03)
    with pytest.raises(Overspent):
        part.spend("lower", 0.03)
    assert ledger.left == pytest.approx(0.06) and ledger.entries == [("round", 0.04)]


@pytest.mark.parametrize("amount", [-0.01, float("nan")])
def test_nothing_is_paid_back(amount):
    with pytest.raises(Overspent):
        Ledger(0.1).spend("refund", amount)
