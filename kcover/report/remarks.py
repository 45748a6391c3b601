"""What a study's kind of report has to say of its runs in a terminal."""

from pathlib import Path
from typing import TYPE_CHECKING

from kcover.report import runs
from kcover.report.declaring import load
from kcover.report.outputs import Outputs

if TYPE_CHECKING:
    from kcover.study.define.definition import Study


def remarks(runs_csv: Path, study: "Study") -> str:
    """Empty for an ordinary study."""
    outputs = Outputs(runs.load(runs_csv), study.report)
    place = outputs.contents.kind.remarks
    return load(place)(outputs) if place else ""
