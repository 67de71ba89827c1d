import numpy as np
import pytest

from tests.formats.measurements.plant import reader


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


@pytest.fixture
def shuffled():
    """The twelve parts' indices, out of order."""
    return np.random.default_rng(0).permutation(12)
