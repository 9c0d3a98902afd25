import pytest

from planner.files.opening import read_file
from planner.files.site_list import ImportOptions


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file of the given name."""

    def read(content, name="sites.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, ImportOptions(**options))

    return read
