"""One plugin, checked against the hook specifications and ready to call."""

import difflib
import inspect
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import attrs
import pluggy

from . import hookspecs
from ._declaration import Declaration, Option
from ._errors import PluginError

_ARGUMENTS = {name: tuple(inspect.signature(getattr(hookspecs, name)).parameters) for name in hookspecs.HOOKS}


@attrs.frozen
class Hook:
    """A hook implementation and the arguments that it wants."""

    function: Callable[..., Any]
    arguments: tuple[str, ...]


@attrs.frozen(eq=False)
class Plugin:
    """A loaded plugin. One that could not be loaded has no hooks, and ``error`` says why."""

    name: str
    hooks: Mapping[str, Hook] = attrs.Factory(dict)
    declaration: Declaration = attrs.Factory(Declaration)
    error: str | None = None

    @property
    def bounds(self) -> bool:
        return "lower_bound" in self.hooks

    @property
    def relaxes(self) -> bool:
        """Whether it offers a bound or an X."""
        return self.bounds or "approximate_X" in self.hooks

    @property
    def rounds(self) -> bool:
        return "upper_bound" in self.hooks

    @property
    def searches(self) -> bool:
        return self.rounds and "effort" in self.hooks["upper_bound"].arguments


def describe(error: BaseException) -> str:
    """Return one line on an error that a plugin raised."""
    text = " ".join(str(error).split())
    if isinstance(error, PluginError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def name_of(source: Any) -> str:
    for attribute in ("name", "__name__"):
        if isinstance(name := getattr(source, attribute, None), str):
            return name
    return type(source).__name__


def load(name: str, get_source: Callable[[], Any]) -> Plugin:
    """Return the plugin for a module, an object, a class or a single hook function. Never raises."""
    try:
        source = get_source()
        if inspect.isclass(source):
            source = source()
        declaration = _declaration_of(source)
        if inspect.isroutine(source):
            source = SimpleNamespace(**{source.__name__: source})
        return Plugin(name, _hooks_of(source), declaration)
    except (Exception, SystemExit) as error:
        return Plugin(name, error=f"cannot be loaded: {describe(error)}")


def _declaration_of(source: Any) -> Declaration:
    declaration = getattr(source, "declaration", None) or Declaration()
    if not isinstance(declaration, Declaration):
        raise PluginError(f"its 'declaration' is a {type(declaration).__name__}, not a Declaration")
    if not all(isinstance(option, Option) for option in declaration.options.values()):
        raise PluginError("each of its declared options must be an Option")
    return declaration


def _hooks_of(source: Any) -> dict[str, Hook]:
    # A manager of its own, because pluggy's shared call names no plugin and ends at the first exception.
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.register(source)
    hooks = {}
    for caller in manager.get_hookcallers(source) or ():
        if caller.name not in _ARGUMENTS:
            raise PluginError(f"{caller.name!r} is not a hook; {suggestion(caller.name, hookspecs.HOOKS)}")
        implementation, *others = caller.get_hookimpls()
        if others or implementation.wrapper or implementation.hookwrapper:
            raise PluginError(f"{caller.name} must be one plain function, not several and not a wrapper")
        hooks[caller.name] = _hook(caller.name, implementation.function)
    if not hooks:
        raise PluginError(f"it has no hook: mark one of {', '.join(_ARGUMENTS)} with @mcframework.hookimpl")
    return {name: hooks[name] for name in hookspecs.HOOKS if name in hooks}


def _hook(name: str, function: Callable[..., Any]) -> Hook:
    """Unlike pluggy's own call, this also passes arguments that have a default or are keyword-only."""
    offered, wanted = _ARGUMENTS[name], []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name in offered:
            wanted.append(parameter.name)
        elif parameter.default is parameter.empty and parameter.kind not in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        ):
            raise PluginError(
                f"{name} has no argument {parameter.name!r}; {suggestion(parameter.name, offered)}"
            )
    return Hook(function, tuple(wanted))


def suggestion(word: str, choices: Any) -> str:
    """Return the end of a message about a misspelt name."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    listing = f"choose from {', '.join(choices)}" if choices else "there are none"
    return f"did you mean {by_lower_case[close[0]]!r}? Otherwise {listing}" if close else listing
