import pytest

from mcframework.cli import _terminal

NOTE = "needs about 90 GB of memory, with 8 GB free; use another plugin instead"


def test_columns_align_by_their_width_on_screen():
    text = _terminal.table([("東京", 5, "x"), ("abc", 1234, "")], ("Name", "Cut", "Note"), right=[1])
    assert text.splitlines() == ["Name   Cut  Note", "東京     5  x", "abc   1234"]


@pytest.mark.parametrize(("columns", "lines"), [(200, 1), (60, 2), (40, 3)])
def test_a_narrow_terminal_wraps_the_note_and_loses_nothing(monkeypatch, columns, lines):
    monkeypatch.setattr(_terminal, "is_terminal", lambda stream: True)
    monkeypatch.setenv("COLUMNS", str(columns))
    text = _terminal.table([("dnn", 123456789, NOTE)])
    assert text.split() == ["dnn", "123456789", *NOTE.split()]
    assert len(text.splitlines()) == lines
    assert max(map(len, text.splitlines())) <= columns
