"""`python -P one_call.py CHECKOUT REQUEST` calls that checkout's kcover once, and prints JSON.

It imports nothing else from the benchmarks, so that it also serves an earlier release.
"""

import inspect
import json
import sys
import time
from pathlib import Path
from typing import Any


def main(checkout: Path, request: dict[str, Any]) -> dict[str, Any]:
    sys.path.insert(0, str(checkout))
    from numba.core import event

    import kcover
    from kcover.runtime.jit import compile_seconds

    if Path(kcover.__file__).parents[1] != checkout:
        sys.exit(f"{checkout} is not a checkout of kcover")
    function, keywords = getattr(kcover, request["function"]), request["keywords"]
    if "estimate" not in inspect.signature(function).parameters:
        keywords.pop("estimate", None)
    with event.install_recorder("numba:compile") as compiled:
        problem = getattr(kcover, request["class"])(kcover.read(request["store"]), **request["settings"])
        start = time.perf_counter() - compile_seconds()
        result = function(problem, **keywords)
        seconds = time.perf_counter() - compile_seconds() - start
    values = {"scores": [each.to_dict() for each in result]} if isinstance(result, list) else result.to_dict()
    return values | {"call_seconds": seconds, "compiled": bool(compiled.buffer)}


if __name__ == "__main__":
    print(json.dumps(main(Path(sys.argv[1]).resolve(), json.loads(sys.argv[2]))))
