"""Bounds on a separator from the plugins for cuts.

A separator is a partition of cut 0. So a size s is ruled out by positive bounds for cut problems that cover
every separator up to s, or by a proof that they have no partition at all.

Weights
    The one problem with at most ``max_side`` in each part, and at most s removed, covers all.

Parts
    Without weights, a separator of at most s ≤ n − P vertices can be enlarged to exactly s without emptying a
    part. The i-th largest part then has at most min(M, ⌊(n − s − P + i)/i⌋) vertices.

Stairs
    Ranges weaken the bounds that rest on expansion, which are the best where separators are large. There, two
    sides (``two_way_limit``) with b to b + w − 1 vertices on the smaller are covered by the exact sizes
    (n − s − b − w + 1, b, s + w − 1): move what is too much to the removed set. And b needs no problem if
    the b-th least degree exceeds b − 1 + s.
"""

from typing import Any

import attrs
import numpy as np

import mcframework as mc

from ._problem import SeparatorProblem

_LARGE_SHARE = 0.15  # Of the vertices: a separator beyond this calls for stairs.
_STAIRS_SHARE = 0.4  # Of the time. With more than two parts, stairs lose much by merging them into two sides.
_NARROW_STAIR_SHARE, _WIDE_STAIR_SHARE = 0.8, 0.1  # A wide stair that fails can still be halved.
_RESOLUTION = 1e-3  # Of the best separator's weight: finer steps are not worth a cut problem each.


@attrs.frozen
class CutBounds:
    """Poses cut problems, and reports what their bounds imply."""

    problem: SeparatorProblem
    bracket: mc.Bracket
    pose: mc.Pose

    def raise_bound(self) -> None:
        bracket, parts = self.bracket, self.problem.parts
        if not bracket.going():  # The plugins are only to be tried out.
            self.rules_out(max(self.problem.below(bracket.upper), 0))
        elif self.problem.vertex_weights is not None:
            self._bisect_weights()
        else:
            if large := bracket.upper > _LARGE_SHARE * self.problem.n:
                with bracket.share(1.0 if parts == 2 else _STAIRS_SHARE):
                    bracket.climb(self.by_stairs)
            if parts > 2 or not large:
                bracket.climb(self.rules_out)

    def rules_out(self, size: Any) -> bool:
        """Try to prove a bound above ``size`` with one cut problem."""
        problem = self.problem
        if size >= problem.ceiling:
            return False
        step = "parts" if problem.vertex_weights is None else "removed"
        try:
            cut = problem.with_removed(size) if step == "removed" else self._with_parts(size)
        except mc.InfeasibleError:
            return self._prove(size, mc.Proof("removed", {"size": size}, [mc.Proof("fixed")]), [])
        answer = self._bound(cut)
        return answer.lower > 0 and self._prove(
            size, mc.Proof(step, {"size": size}, [answer.proof]), [answer]
        )

    def by_stairs(self, size: int) -> bool:
        bracket, rest, degrees = self.bracket, self.problem.n - size, np.sort(self.problem.degrees)
        smaller, width, answers = rest - self.problem.two_way_limit(size), 1, []
        failures, streak, stairs = 0, 0, []
        while smaller <= rest // 2:
            width = min(width, rest // 2 - smaller + 1)
            if degrees[smaller - 1] > smaller - 1 + size:
                smaller += 1
                continue
            if not bracket.going():
                return False
            with bracket.share(_NARROW_STAIR_SHARE if width == 1 else _WIDE_STAIR_SHARE):
                answer = self._bound(self._unweighted(["rest", smaller, size + width - 1]))
            if answer.lower > 0:
                answers.append(answer)
                stairs.append((smaller, width))
                smaller, streak = smaller + width, streak + 1
                if streak >= 3**failures:  # Failures are slow, so each makes us warier of a wider step.
                    width, streak = 2 * width, 0
            elif width == 1:
                return False
            else:
                width, failures, streak = width // 2, failures + 1, 0
        fields = {"size": size, "stairs": np.array(stairs, np.int64).reshape(-1, 2)}
        return self._prove(size, mc.Proof("stairs", fields, [each.proof for each in answers]), answers)

    def _bisect_weights(self) -> None:
        """Try to close the gap, and then to halve it. A better separator gives each weight a new chance."""
        bracket, problem = self.bracket, self.problem
        failed, best = bracket.upper, None
        while bracket.going() and bracket.lower <= (highest := problem.below(min(failed, bracket.upper))):
            last = highest - bracket.lower <= _RESOLUTION * bracket.upper
            middle = (
                (bracket.lower + highest) // 2 if problem.integer_valued else (bracket.lower + highest) / 2
            )
            size, best = highest if last or best != bracket.upper else middle, bracket.upper
            with bracket.share(1.0) if last else bracket.attempt():
                if not self.rules_out(size):
                    failed = size
            if last and best == bracket.upper:
                return

    def _with_parts(self, size: int) -> mc.Problem:
        problem, rank = self.problem, np.arange(1, self.problem.parts + 1)
        largest = np.minimum(
            (problem.n - size - problem.parts + rank) // rank, min(problem.max_side, problem.n)
        )
        return self._unweighted([*((1, most) for most in largest.tolist()), size])

    def _unweighted(self, sizes: list[Any]) -> mc.Problem:
        return mc.Problem(self.problem.graph, sizes, vertex_weights=False)

    def _bound(self, cut: mc.Problem) -> mc.Answer:
        """The exact searches for separators cover all but weights in three or more parts, or beyond 2⁵³."""
        weighted = self.problem.vertex_weights is not None
        exact = weighted and (self.problem.parts > 2 or self.problem.total >= 2**53)
        answer = self.pose(
            cut, seconds=self.bracket.remaining, work=self.bracket.work_left, cutoff=1, exact=exact
        )
        if answer.solution is not None and not cut.cut(answer.solution) and weighted:
            self.bracket.offer(answer.solution, [answer])
        return answer

    def _prove(self, size: Any, proof: mc.Proof, given: list[mc.Answer]) -> bool:
        problem = self.problem
        self.bracket.prove(
            problem.ceiling if size >= problem.total else size + problem.integer_valued, proof, given
        )
        return True
