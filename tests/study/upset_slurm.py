"""`python upset_slurm.py FOLDER COMMAND...`: preempt a sweep's job, then let Slurm forget the next one.

The sweep's solver writes FOLDER/started, and answers once there is FOLDER/go.
"""

import signal
import subprocess
import sys
import time
from pathlib import Path


def slurm(*command):
    return subprocess.check_output(command, text=True).split()


def main(folder, *command):
    started, go = Path(folder, "started"), Path(folder, "go")

    def until(condition):
        while not condition():
            assert call.poll() is None, "the sweep ended first"
            time.sleep(0.1)

    with subprocess.Popen(command) as call:
        until(started.exists)
        started.unlink()
        slurm("sbatch", "--partition=urgent", "--exclusive", "--output=/dev/null", "--wrap=true")
        until(started.exists)
        (job,) = slurm("squeue", "--noheader", "--states=running", "--partition=main", "--format=%i")
        call.send_signal(signal.SIGSTOP)
        try:
            go.touch()
            Path("/etc/slurm/slurm.conf").write_text(
                Path("/etc/slurm/slurm.conf").read_text().replace("MinJobAge=3600", "MinJobAge=2")
            )
            until(lambda: not slurm("squeue", "--noheader", "--partition=main"))
            time.sleep(2)
            until(lambda: slurm("scontrol", "reconfigure") or forgotten(job))
        finally:
            call.send_signal(signal.SIGCONT)
    return call.returncode


def forgotten(job):
    time.sleep(1)
    return job not in slurm("squeue", "--noheader", "--states=all", "--partition=main", "--format=%i")


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
