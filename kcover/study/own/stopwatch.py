"""`stopwatch.py REPORT SECONDS COMMAND...` runs the command, and writes its status, time and peak to REPORT.

The system counts a child's peak memory from the size of its parent, so the parent has to be this small.
"""

import os
import signal
import sys
import time

NOT_STARTED = 127  # its own exit status


def main(report: str, limit: float, command: list[str]) -> None:
    start = time.perf_counter()
    try:
        child = os.posix_spawnp(command[0], command, os.environ, setsigdef=[signal.SIGPIPE, signal.SIGXFSZ])
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr)
        sys.exit(NOT_STARTED)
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
