"""What a plugin says about itself, in an attribute named ``declaration``. All of it is optional."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs

# A bound holds without the conditions and the rules, if costs give way to their floor.
CONDITIONS = ("nonempty", "connected")
RULES = ("allowed", "together", "apart", "costs", "migration")
FEATURES = ("ranges", "vertex_weights", "several_weights", *CONDITIONS, *RULES)


def _names(value: str | Iterable[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


@attrs.frozen
class Option:
    """A setting, given as ``--option plugin.name=value``.

    Attributes:
        convert: Turns the user's value (text, on the command line) into the one that hooks receive, and
            raises ``ValueError`` for a bad one. By default a value takes the type of ``default``.
        minimum: The least number allowed.
    """

    default: Any
    help: str = ""
    convert: Callable[[Any], Any] | None = attrs.field(default=None, kw_only=True)
    minimum: float | None = attrs.field(default=None, kw_only=True)


@attrs.frozen(kw_only=True)
class Estimate:
    """What a plugin expects of one problem, judged from its size and density alone.

    Attributes:
        seconds: Time to a useful answer, which for an anytime method comes long before convergence.
        memory: Peak bytes. A plugin that needs more than is available is skipped, even if asked for by name.
        strength: The share of the optimum, 0 to 1, that its bound reaches on such a graph when things go
            well. The default run tries strong and quick bounds first, and never one of strength 0.
        reason: Why the strength is 0, for the user.
    """

    seconds: float = 0.0
    memory: float = 0.0
    strength: float = 1.0
    reason: str | None = None


@attrs.frozen(kw_only=True)
class Declaration:
    """A plugin's description of itself.

    Attributes:
        summary: One line for ``mcframework plugins``.
        options: Its settings by name. Any other name is refused.
        estimate: A fast function of the problem. Without one the plugin gets a short trial.
        instead: The plugin to suggest when this one needs too much memory.
        kinds: The problems that it takes: ``cut`` (a ``Problem``), ``separator``, ``bandwidth``,
            ``ordering``, or the ``kind`` of another ``BaseProblem``. It is shown no other.
        poses: For a reduction, the kinds of the problems that it hands to its hooks' argument ``pose``.
        features: Those of ``ranges``, ``vertex_weights``, ``several_weights``, ``nonempty``, ``connected``,
            ``allowed``, ``together``, ``apart``, ``costs`` and ``migration`` that it handles. It is shown no
            problem whose ``features`` hold another, but where possible a relaxation without it.
        searches: It does more with more ``effort``, and may get the uniform X as a broadcast view. With a
            ``lower_bound`` it is an exact search, which closes the gap given enough effort.
        opens: Its ``upper_bound`` is quick, and the best on some graphs only. All such plugins go first and
            side by side, in a fast run too.
        counts_work: It adds to ``progress.work`` and reports often. The default run then lets it rest in
            ``progress`` while others work. Any other plugin gets short deadlines, which grow.
        anytime: Its ``lower_bound`` stops whenever ``progress`` says so, with a useful value. Such a bound
            is never skipped as too slow.
        elastic: It starts threads through ``numerics.run_threads`` alone. Its ``threads`` is then the whole
            run's number, and it gets the cores of other plugins as they finish.
    """

    summary: str = ""
    options: Mapping[str, Option] = attrs.Factory(dict)
    estimate: Callable[[Any], Estimate] | None = None
    instead: str | None = None
    kinds: tuple[str, ...] = attrs.field(default=("cut",), converter=_names)
    features: tuple[str, ...] = attrs.field(default=(), converter=_names)
    poses: tuple[str, ...] = attrs.field(default=(), converter=_names)
    searches: bool = False
    opens: bool = False
    counts_work: bool = False
    anytime: bool = False
    elastic: bool = False
