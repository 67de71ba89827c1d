import pytest

from sensorplacer.formats.parts.importer import import_parts


@pytest.fixture
def imported(tmp_path):
    """Imports a file of this name and content."""

    def run(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return import_parts([tmp_path / name], **options)

    return run
