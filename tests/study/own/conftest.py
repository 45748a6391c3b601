import textwrap

import pytest


@pytest.fixture
def write(sweep):
    """Writes a file beside the study. One that starts with #! can be run."""

    def write_file(name, text):
        path = sweep.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        path.chmod(0o755 if path.read_text().startswith("#!") else 0o644)
        return path

    sweep.set(k=2, seed=0)
    return write_file
