"""Why a plugin cannot be shown a problem, judged from its declaration alone."""

from collections.abc import Callable

from ..machine.resources import available_memory
from ..model.kinds import AnyProblem
from .declaration import CONDITIONS, Estimate
from .loading import Plugin
from .stand_in import StandIn

_MEMORY_WORTH_CHECKING = 50e6  # Asking the system costs more than a small run.


def mismatch(plugin: Plugin, problem: AnyProblem, stand_in: Callable[[Plugin], StandIn]) -> str | None:
    if not plugin.takes(problem.kind):
        return f"it is for {' and '.join(plugin.declaration.kinds)} problems only"
    declared = (*plugin.declaration.features, *CONDITIONS)
    missing = [each for each in stand_in(plugin).problem.features if each not in declared]
    return f"it does not handle {' or '.join(missing).replace('_', ' ')}" if missing else None


def lack_of_memory(plugin: Plugin, estimate: Estimate) -> str | None:
    if estimate.memory <= _MEMORY_WORTH_CHECKING or estimate.memory <= (free := available_memory()):
        return None
    advice = f"; use {plugin.declaration.instead} instead" if plugin.declaration.instead else ""
    return f"needs about {_gigabytes(estimate.memory)} of memory, with {_gigabytes(free)} free{advice}"


def _gigabytes(count: float) -> str:
    return f"{count / 1e9:.3g} GB" if count < 1e12 else f"{count / 1e9:,.0f} GB"
