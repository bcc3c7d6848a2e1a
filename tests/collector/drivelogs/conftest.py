import pytest

from tripseal_collector.drivelogs import read_drive_log


@pytest.fixture
def read(tmp_path):
    """The file's name says nothing of its format."""

    def read_text(text, encoding="utf-8"):
        path = tmp_path / "drive"
        path.write_bytes(text.encode(encoding))
        return read_drive_log(path)

    return read_text
