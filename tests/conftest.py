import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.pop("KCOVER_MIRROR", None)  # the tests bring their own files and servers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets (graphs/, formats/, hypergraphs/), which the project may not ship."""
    folder = Path(os.environ.get("KCOVER_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "graphs").is_dir():
        pytest.skip("the public data sets are absent: set KCOVER_TEST_DATA to their folder")
    return folder
