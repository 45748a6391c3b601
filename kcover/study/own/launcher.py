"""Runs `launcher.py REPORT SECONDS COMMAND...`, and writes its status, wall time and peak bytes to REPORT.

A child's recorded peak starts from its parent's size, so the parent has to be as small as this.
"""

import os
import signal
import sys
import time


def main(report: str, limit: float, command: list[str]) -> None:
    start = time.perf_counter()
    try:
        child = os.posix_spawnp(command[0], command, os.environ, setsigdef=[signal.SIGPIPE, signal.SIGXFSZ])
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, min(limit, 1e8))
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open(report, "w") as file:  # noqa: PTH123, as pathlib would add to the peak
        file.write(f"{os.waitstatus_to_exitcode(status)} {seconds} {peak}")


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), sys.argv[3:])
