import os
import stat

import pytest

import mcframework as mc
from mcframework.io import atomic_output, check_writable, from_spreadsheet_text, spreadsheet_text

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and /dev")


def write(path, text="new"):
    check_writable(path)
    with atomic_output(path) as stream:
        stream.write(text)


def test_an_interrupted_write_loses_nothing(file, tmp_path):
    path = file("old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as stream:
        stream.write("new")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_checking_creates_nothing(tmp_path):
    check_writable(tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "cause"), [("absent/out", "does not exist"), ("", "a folder")])
def test_unwritable_paths(tmp_path, name, cause):
    with pytest.raises(mc.InputError, match=f"cannot write .*{cause}"):
        check_writable(tmp_path / name)


@posix_only
def test_links_and_permissions_survive(file, tmp_path):
    target, link = file("old"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    write(link)
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o640)


@posix_only
def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write(tmp_path / "pipe")
    assert os.read(reader, 10) == b"new"
    os.close(reader)


@posix_only
@pytest.mark.parametrize("path", [None, "-", "/dev/stdout"])
def test_standard_output_keeps_what_came_before(path, capfd):
    print("old", end=" ")
    write(path)
    assert capfd.readouterr().out == "old new"


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@a", "\t=a", " =a", "'=a"])
def test_formulas_become_text(text):
    assert spreadsheet_text(text) == "'" + text
    assert from_spreadsheet_text(spreadsheet_text(text)) == text


@pytest.mark.parametrize("text", ["a=b", "'Tis", "-5", ""])
def test_other_text_is_left_alone(text):
    assert spreadsheet_text(text) == from_spreadsheet_text(text) == text
