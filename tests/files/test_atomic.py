import os

import pytest

from vnad._errors import FileError
from vnad.files._atomic import open_atomically, refuse_overwriting, write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "a"
    write_atomically(path, b"old")
    with pytest.raises(FileError, match="no space left"), open_atomically(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_bad_destinations_are_named(tmp_path):
    with pytest.raises(FileError, match="does not exist"):
        write_atomically(tmp_path / "none" / "a", b"")
    with pytest.raises(FileError, match="is a folder"):
        write_atomically(tmp_path, b"")


def test_an_input_is_recognised_under_another_name(tmp_path):
    source = tmp_path / "a"
    source.write_bytes(b"")
    (tmp_path / "inner").mkdir()
    os.link(source, tmp_path / "link")
    for output in (source, tmp_path / "link", tmp_path / "inner" / ".." / "a"):
        with pytest.raises(FileError, match="also an input"):
            refuse_overwriting(output, [tmp_path / "other", source])
    refuse_overwriting(tmp_path / "b", [source])
