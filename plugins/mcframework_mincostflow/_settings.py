"""The tuned values of the rounding."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    """Without weights, groups or pairs they change the time that it takes, and not how near the partition is.

    Attributes:
        few_arcs: OR-Tools solves a network this small at once, so pricing would not pay.
        few_misplaced: So few vertices add next to nothing to that network.
        arcs_per_misplaced: A misplaced vertex may have to move others in turn.
        arc_growth: Geometric, so that all failed attempts together cost less than the last.
        sweeps: Coordinate ascent can stall, and more arcs then do the rest.
        packing_steps: With those. There may be many an X to round, and the run searches further if all
            fail.
    """

    few_arcs: int = 4000
    few_misplaced: int = 40
    arcs_per_misplaced: int = 4
    arc_growth: int = 4
    sweeps: int = 30
    packing_steps: int = 2000


DEFAULTS = Settings()
