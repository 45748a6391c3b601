"""`python upset_slurm.py EVENTS FOLDER COMMAND...`: run a sweep while things happen to the throwaway Slurm.

The sweep's solver adds a line to FOLDER/started, and answers once there is FOLDER/go.
"""

import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

EVENTS, FOLDER, *COMMAND = sys.argv[1:]
SAID = Path(FOLDER, "said")


def slurm(*command):
    return subprocess.check_output(command, text=True).split()


def jobs(*options):
    return slurm("squeue", "--noheader", "--partition=main", "--format=%i", *options)


def until(condition, call=None):
    while not condition():
        assert not call or call.poll() is None, "the sweep ended first"
        time.sleep(0.1)


def starts():
    return len(Path(FOLDER, "started").read_text().split()) if Path(FOLDER, "started").exists() else 0


def sweep():
    with SAID.open("w") as said:
        return subprocess.Popen(COMMAND, stderr=said)


@contextmanager
def controller():
    with subprocess.Popen(
        ["slurmctld", "-D"], stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    ) as daemon:
        try:
            yield
        finally:
            daemon.terminate()


def preemptions():
    """Preempt the job three times, and then let Slurm forget it once it has finished."""
    with sweep() as call:
        for count in (1, 2, 3):
            until(lambda count=count: starts() == count, call)
            slurm("sbatch", "--partition=urgent", "--exclusive", "--output=/dev/null", "--wrap=true")
        until(lambda: starts() == 4, call)
        (job,) = jobs("--states=running")
        call.send_signal(signal.SIGSTOP)
        try:
            Path(FOLDER, "go").touch()
            settings = Path("/etc/slurm/slurm.conf")
            settings.write_text(settings.read_text().replace("MinJobAge=3600", "MinJobAge=2"))
            until(lambda: not jobs())
            until(
                lambda: slurm("scontrol", "reconfigure") or time.sleep(1) or job not in jobs("--states=all")
            )
        finally:
            call.send_signal(signal.SIGCONT)
    return call.returncode


def outages():
    """The controller is down when the job is submitted, and again when the sweep is stopped."""
    slurm("scontrol", "shutdown", "slurmctld")
    with sweep() as call:
        until(lambda: "not yet accepted" in SAID.read_text(), call)
        with controller():
            until(starts, call)
            (job,) = jobs()
        call.send_signal(signal.SIGINT)
    with controller():
        print("left:", job)
        slurm(*re.search(r"run: (scancel .*)", SAID.read_text())[1].split())
        until(lambda: not jobs())
    return call.returncode


sys.exit({"preemptions": preemptions, "outages": outages}[EVENTS]())
