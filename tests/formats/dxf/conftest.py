import pytest

from tests.formats.dxf.sketch import Sketch


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path / "part.dxf")
