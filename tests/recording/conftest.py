import pytest

from gaitctl.base.errors import InputError
from gaitctl.recording import ColumnMapping, open_recording


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file, giving its columns as lists, and its warnings as one string."""

    def read(content, **options):
        path = tmp_path / "walk.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        recording = open_recording(path, ColumnMapping(**options))
        columns = {name: values.tolist() for name, values in recording.read().items()}
        return columns, "\n".join(recording.warnings)

    return read


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert "walk.csv: " in str(caught.value)
        assert caught.value.remedy
        return str(caught.value)

    return refusal
