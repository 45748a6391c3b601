"""One run of HiGHS, which tells of its progress. As a script, it serves a process that can be ended.

It imports nothing of kcover, so that the process starts quickly.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

# The variables of a better solution or None, a bound on the objective, and at the end HiGHS's status.
News = tuple[Any, float, str | None]


def solve(model: tuple[Any, ...], options: dict[str, Any], tell: Callable[[News], None], stop: Any) -> None:
    """`model` is the arguments of `passModel`. The run is interrupted once the event `stop` is set."""
    import highspy

    highs, told = highspy.Highs(), -highspy.kHighsInf

    def look(event: Any) -> None:
        nonlocal told
        if event.data_out.mip_dual_bound > told:
            told = event.data_out.mip_dual_bound
            tell((None, told, None))
        event.interrupt(stop.is_set())

    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            return tell((None, told, f"it has no option {name}"))
    highs.passModel(*model)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: tell((event.data_out.mip_solution.copy(), told, None))
    )
    highs.cbMipInterrupt.subscribe(look)
    highs.run()
    solution, status = highs.getSolution(), highs.modelStatusToString(highs.getModelStatus())
    tell((solution.col_value if solution.value_valid else None, highs.getInfo().mip_dual_bound, status))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    out = os.fdopen(os.dup(1), "wb")  # HiGHS may print, so the output itself is turned aside
    os.dup2(2, 1)
    sys.path = pickle.load(sys.stdin.buffer)
    model, options = pickle.load(sys.stdin.buffer)

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    def tell(news: News) -> None:
        pickle.dump(news, out)
        out.flush()

    threading.Thread(target=end_with_parent, daemon=True).start()
    solve(model, options, tell, threading.Event())


if __name__ == "__main__":
    _serve()
