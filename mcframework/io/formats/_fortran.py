"""Fortran's formats for reading numbers, such as (16I5), (1P,4D20.12) and (3(1X,F8.3))."""

import re
from typing import NamedTuple

from ..text._source import number

_TOKEN = re.compile(
    r"([+-]?\d{1,3})P|(\d{0,4})(?:(\()|(X)|(?:E[SN]?|[IDFG])(\d{1,3})(?:\.(\d{1,3}))?(?:E\d)?)|(\))|,"
)
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")
_MOST_STEPS = 10_000


class Field(NamedTuple):
    """A number's columns, the digits after its point if it shows none, and the scale factor in force."""

    start: int
    stop: int
    decimals: int = 0
    scale: int = 0

    def value(self, cell: str) -> float | None:
        """Return what the cell means. The scale factor applies only to a number without an exponent."""
        word = _BARE_EXPONENT.sub("e", cell.replace(" ", "")).lower().replace("d", "e")
        digits, marked, exponent = word.partition("e")
        if number(word) is None or (not digits[-1].isdigit() and digits[-1] != "."):
            return number(word)
        shift = (int(exponent) if marked else -self.scale) - self.decimals * ("." not in digits)
        return float(f"{digits}e{shift}")


class Format(NamedTuple):
    """The fields of the first line, and of each later one."""

    first: list[Field]
    later: list[Field]


class _Step(NamedTuple):
    width: int = 0
    decimals: int | None = None  # None for a gap or a scale factor.
    scale: int | None = None


def formats(text: str) -> list[Format]:
    """Return the formats with which a line starts."""
    text, position = "".join(text.upper().split()), 0
    found: list[Format] = []
    groups: list[tuple[int, list[_Step]]] = []
    restart = 0
    while (token := _TOKEN.match(text, position)) and (groups or token[3]):
        position = token.end()
        scale, count, opening, gap, width, decimals, closing = token.groups()
        repeats = int(count or 1)
        if opening:
            # Later lines start again from the last group at the outermost level.
            restart = len(groups[0][1]) if len(groups) == 1 else restart * bool(groups)
            groups.append((repeats, []))
            continue
        if closing:
            repeats, steps = groups.pop()
        elif width:
            steps = [_Step(int(width), int(decimals or 0))]
        else:
            steps = [_Step(1)] if gap else [_Step(scale=int(scale))] if scale else []
        if groups:
            if len(groups[-1][1]) + repeats * len(steps) > _MOST_STEPS:
                break
            groups[-1][1].extend(repeats * steps)
            continue
        first, scale = _fields(steps, 0)
        if not (later := _fields(steps[restart:], scale)[0]):
            break
        found.append(Format(first, later))
    return found


def _fields(steps: list[_Step], scale: int) -> tuple[list[Field], int]:
    """Return the fields of one line, and the scale factor in force at its end."""
    fields, column = [], 0
    for step in steps:
        scale = scale if step.scale is None else step.scale
        if step.decimals is not None:
            fields.append(Field(column, column + step.width, step.decimals, scale))
        column += step.width
    return fields, scale
