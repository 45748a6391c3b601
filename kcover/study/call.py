"""`python -P call.py -m MODULE ...`: as `python -m`, with the very kcover that this file lies in.

So a job runs the code that planned it, even in a conda environment that has only the dependencies, and no
file in the user's folder can shadow a library. Where the sweep has a server (server.py), the job is handed
to it.
"""

import json
import os
import runpy
import socket
import sys
from importlib.util import module_from_spec, spec_from_file_location

ADDRESS = "KCOVER_SERVER"  # the variable that holds the path of the server's socket


def hand_over(address: str) -> int:
    """Have the server run this command on this process's streams, and return its status."""
    request = {"command": [sys.executable, *sys.orig_argv[1:]], "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(address)
            socket.send_fds(server, [b"."], [0, 1, 2])
            server.sendall(json.dumps(request).encode() + b"\n")
            status = int(server.recv(16))
        except (ValueError, KeyboardInterrupt):  # the sweep is being stopped
            return 130
        except OSError:
            sys.exit("error: the process that runs the sweep's jobs has ended")
    if status < 0:
        sys.exit(f"error: the job was killed by signal {-status}")
    return status


if __name__ == "__main__":
    if address := os.environ.pop(ADDRESS, None):
        sys.exit(hand_over(address))
    from pathlib import Path

    spec = spec_from_file_location("kcover", Path(__file__).resolve().parents[1] / "__init__.py")
    assert spec and spec.loader and sys.argv[1] == "-m"
    sys.modules["kcover"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
