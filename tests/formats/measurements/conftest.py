import pytest

from tests.formats.measurements.plant import reader


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)
