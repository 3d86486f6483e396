"""What a plugin says about itself, in an attribute named ``declaration``. All of it is optional."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

if TYPE_CHECKING:
    from .problem import Problem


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
            well. The default portfolio runs costly bounds strongest first, and never one of strength 0.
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
        estimate: A fast function of the problem. Without one the plugin is taken to be cheap and strong.
        instead: The plugin to suggest when this one needs too much memory.
    """

    summary: str = ""
    options: Mapping[str, Option] = attrs.Factory(dict)
    estimate: "Callable[[Problem], Estimate] | None" = None
    instead: str | None = None
