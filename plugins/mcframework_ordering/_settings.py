"""The tuned values of the ordering's methods."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    """None bears on a proof.

    Attributes:
        powers: Minimum fill divides the fill by a power of the rows that go together. The later ones are
            tried while the work is below ``idle``, which nobody waits for.
        heats: The range of the heat at which an annealing starts. It ends at ``cold``.
        steps: Those of one annealing, for each step of a pass over its piece. They grow with the effort.
        fewest_cliques: The first annealing of a tree keeps subtrees of up to its size over this.
        refinement: Each further one keeps subtrees that are smaller by this factor.
        chunk: Small subtrees are reordered together, up to so many vertices.
        smallest: The fewest vertices in subtrees that are reordered.
        descent: Each level of subtrees is smaller than the last by this factor.
        imbalances: The range of METIS's ``ufactor``.
        undissected: Our separators leave a piece of at most this share of the vertices to minimum fill.
        contracted: The share of the vertices that one round of contractions removes.
        first_target: The share of the best front that a routing is first asked to prove.
        stride: The most by which a target exceeds the bound after that, as a share of it.
        probe: The work for an attempt at a target, in passes over its region. It is at least the share
            ``attempt`` of the work so far, and ``least_attempt`` seconds.
        preference: The work that a region may waste grows with this power of the most that it may prove.
        shrinkage: Each region for a routing is smaller than the last by at least this factor.
    """

    powers: tuple[float, ...] = (0.6, 0.3, 1.0, 0.0)
    idle: float = 0.005
    heats: tuple[float, float] = (0.02, 0.15)
    cold: float = 0.002
    steps: float = 60.0
    fewest_cliques: float = 12.0
    refinement: float = 3.0
    chunk: int = 20_000
    smallest: int = 30
    descent: float = 5.0
    imbalances: tuple[int, int] = (120, 400)
    undissected: float = 1 / 32
    contracted: float = 0.05
    first_target: float = 0.2
    stride: float = 0.25
    probe: float = 200.0
    attempt: float = 0.5
    least_attempt: float = 0.1
    preference: float = 4.0
    shrinkage: float = 1.7


DEFAULTS = Settings()
