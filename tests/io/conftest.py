import pytest

from distsamp.io import Source, read_table


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="sightings.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Read text or bytes as sightings.csv, with any settings of a source."""
    return lambda content, **settings: read_table(Source(save(content), **settings), "sightings")
