import gc
import os
from pathlib import Path

import pytest

from tests.helpers import Project

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the suite's workers, which fill the cores themselves
gc.set_threshold(100_000, 20, 20)  # as the command does


@pytest.fixture(scope="session")
def reference():
    """The folder of real data and reference values, which cannot ship with volpipe."""
    folder = os.environ.get("VOLPIPE_REFERENCE_DIR")
    if not folder:
        pytest.skip("VOLPIPE_REFERENCE_DIR does not name the folder of real data")
    return Path(folder)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)
