"""`python -P call.py -m MODULE ...`: as `python -m`, with the very kcover that this file lies in.

So a job runs the code that planned it, even in a conda environment that has only the dependencies, and no
file in the user's folder can shadow a library.
"""

import runpy
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    spec = spec_from_file_location("kcover", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec and spec.loader and sys.argv[1] == "-m"
    sys.modules["kcover"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
