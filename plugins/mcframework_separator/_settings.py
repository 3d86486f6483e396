"""The tuned values of the separator's methods."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    """None bears on a proof.

    Attributes:
        patience: Coolings in a row that may gain nothing at effort 1. The last is that many times as long.
        quick_enumeration_steps: What an effort of 0 stands for in ``enumeration``.
        enumeration_steps: What an effort of 1 stands for there.
        largest_search: The most vertices in a search for an independent set, which keeps n² bits.
    """

    patience: int = 4
    quick_enumeration_steps: float = 4e8
    enumeration_steps: float = 4e9
    largest_search: int = 20_000


DEFAULTS = Settings()
