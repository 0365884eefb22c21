import pytest

from gaitctl.base.errors import InputError
from gaitctl.base.files import read_text, reading, replacing


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_is_read_as_any_editor_saves_it(tmp_path, encoding):
    (path := tmp_path / "notes").write_bytes("5°\r\nknee\r".encode(encoding))
    assert read_text(path) == "5°\nknee\n"


def test_errors_while_reading_name_the_file(tmp_path):
    with pytest.raises(InputError, match="absent: cannot be read: No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="notes: line 3: is wrong"), reading(tmp_path / "notes"):
        raise InputError("is wrong", place="line 3")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "notes").write_text("old")
    with pytest.raises(InputError, match="notes: cannot be written: Full"), replacing(path) as file:
        file.write(b"half")
        raise OSError(28, "Full")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"notes": "old"}
