"""`python cancel_midway.py WORK TRAP COMMAND...`: cancel the Slurm job that is stuck at its third run."""

import subprocess
import sys
import time
from pathlib import Path


def jobs(*options):
    return subprocess.check_output(["squeue", "--noheader", *options], text=True).splitlines()


def main(work, trap, *command):
    def records():
        return len(list(Path(work).glob("runs/*/*.json")))

    with subprocess.Popen(command) as call:
        while call.poll() is None and records() < 2:
            time.sleep(0.1)
        for job in jobs("--states=running", "--format=%i"):
            subprocess.run(["scancel", job], check=True)
            while job in jobs("--format=%i"):
                time.sleep(0.1)
        Path(trap).unlink()
        print(records(), "records at the cancellation")
    print(*jobs("--states=all", "--format=job %T %k"), sep="\n")
    return call.returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
