"""Whether pairs that must lie apart fit into so many sets, which is graph colouring."""

from collections.abc import Mapping, Sequence

_MOST_STEPS = 50_000


def uncolourable(neighbours: Mapping[int, Sequence[int]], colours: int) -> list[int]:
    """Return vertices that a short search proves to need more colours, or none."""
    core, steps = _core(neighbours, colours), _MOST_STEPS
    for start in sorted(core):
        if start not in core or steps <= 0:
            continue
        order = [start]
        core.remove(start)
        for vertex in order:
            reached = [each for each in neighbours[vertex] if each in core]
            core.difference_update(reached)
            order += reached
        colouring: dict[int, int] = {}
        waiting, used, deepest = [[0]], [0], 0
        while waiting and len(colouring) < len(order) and (steps := steps - 1) > 0:
            vertex = order[depth := len(waiting) - 1]
            colouring.pop(vertex, None)
            del used[depth + 1 :]
            if not waiting[-1]:
                waiting.pop()
                continue
            colouring[vertex] = waiting[-1].pop()
            used.append(max(used[-1], colouring[vertex] + 1))
            if depth + 1 < len(order):  # Colours that are still unused are alike, so one of them is tried.
                taken = {colouring.get(each) for each in neighbours[order[depth + 1]]}
                waiting.append([each for each in range(min(used[-1] + 1, colours)) if each not in taken])
                deepest = max(deepest, depth + 1)
        if not waiting:
            return sorted(order[: deepest + 1])
    return []


def _core(neighbours: Mapping[int, Sequence[int]], colours: int) -> set[int]:
    """Leave out, again and again, the vertices with so few neighbours that a colour is always left."""
    degrees = {vertex: len(others) for vertex, others in neighbours.items()}
    easy = [vertex for vertex, degree in degrees.items() if degree < colours]
    for vertex in easy:
        for other in neighbours[vertex]:
            degrees[other] -= 1
            if degrees[other] == colours - 1:
                easy.append(other)
    return set(neighbours).difference(easy)
