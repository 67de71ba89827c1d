import os
from pathlib import Path

import pytest

os.environ["QT_QPA_PLATFORM"] = os.environ.get("SENSORPLACER_TEST_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def shared():
    """The folder of public test files, which are not part of the project."""
    folder = Path(os.environ.get("SENSORPLACER_SHARED", Path(__file__).parents[2] / "shared"))
    if not folder.is_dir():
        pytest.skip("the public test files are absent; set SENSORPLACER_SHARED")
    return folder
