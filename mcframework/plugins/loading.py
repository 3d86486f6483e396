"""One plugin, validated against the hook specifications and ready to call."""

import difflib
import inspect
import sys
from collections.abc import Callable, Mapping
from functools import cache, partial
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

import attrs
import pluggy

from .. import hookspecs
from ..model.entry_points import kind_names
from ..model.errors import PluginError
from .declaration import FEATURES, Declaration, Option

_ARGUMENTS = {name: tuple(inspect.signature(getattr(hookspecs, name)).parameters) for name in hookspecs.HOOKS}
# From Python 3.14 on, a signature evaluates annotations, which may name what only a type checker imports.
_UNEVALUATED: dict[str, Any] = {}
if sys.version_info >= (3, 14):
    import annotationlib

    _UNEVALUATED["annotation_format"] = annotationlib.Format.STRING


_known: WeakKeyDictionary[Any, dict[Any, tuple[str, ...]]] = WeakKeyDictionary()


@attrs.frozen
class Hook:
    """A function of all the hook's arguments, by keyword, and the names of those that it really uses."""

    call: Callable[..., Any]
    arguments: tuple[str, ...]


@attrs.frozen(eq=False)
class Plugin:
    """A loaded plugin. One that could not be loaded has no hooks, and ``error`` says why."""

    name: str
    hooks: Mapping[str, Hook] = attrs.Factory(dict)
    declaration: Declaration = attrs.Factory(Declaration)
    error: str | None = None
    built_in: bool = False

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
        """Whether its ``upper_bound`` does more with more effort."""
        return self.rounds and self.declaration.searches

    @property
    def exact(self) -> bool:
        """Whether its ``lower_bound`` is a search, which closes the gap if given enough effort."""
        return self.bounds and self.declaration.searches

    @property
    def aims(self) -> bool:
        """Whether its bound works towards the best solution, and so needs one."""
        return self.bounds and (self.exact or "incumbent" in self.hooks["lower_bound"].arguments)

    @property
    def interruptible(self) -> bool:
        """Whether it is of use however little time it gets."""
        return self.declaration.anytime or self.searches

    @property
    def arguments(self) -> set[str]:
        return {name for hook in self.hooks.values() for name in hook.arguments}

    def takes(self, kind: str) -> bool:
        return kind in self.declaration.kinds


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


def load(name: str, get_source: Callable[[], Any], built_in: bool) -> Plugin:
    """Return the plugin for a module, an object, a class or a single hook function. Never raises."""
    declaration = Declaration()
    try:
        source = get_source()
        if inspect.isclass(source):
            source = source()
        declaration = _declaration_of(source)
        if _marks(source) is not None:
            source = SimpleNamespace(**{source.__name__: source})
        return Plugin(name, _hooks_of(source), declaration, None, built_in)
    except (Exception, SystemExit) as error:
        return Plugin(
            name, {}, Declaration(kinds=declaration.kinds), f"cannot be loaded: {describe(error)}", built_in
        )


def _declaration_of(source: Any) -> Declaration:
    declaration = getattr(source, "declaration", None) or Declaration()
    if not isinstance(declaration, Declaration):
        raise PluginError(f"its 'declaration' is a {type(declaration).__name__}, not a Declaration")
    if not all(isinstance(option, Option) for option in declaration.options.values()):
        raise PluginError("each of its declared options must be an Option")
    for what, names, known in (
        ("kind", declaration.kinds + declaration.poses, kind_names()),
        ("feature", declaration.features, FEATURES),
    ):
        for name in names:
            if name not in known:
                raise PluginError(f"{name!r} is not a {what} of problem; {suggestion(str(name), known)}")
    if not declaration.kinds:
        raise PluginError(f"it declares no kind of problem; {suggestion('', kind_names())}")
    return declaration


def _marks(value: Any) -> dict[str, Any] | None:
    """Return what ``hookimpl`` has put on a function. pluggy misses it under ``functools.cache``."""
    marks = getattr(value, f"{hookspecs.PROJECT}_impl", None) if callable(value) else None
    return marks if isinstance(marks, dict) else None


def _hooks_of(source: Any) -> dict[str, Hook]:
    hooks = {}
    for attribute in dir(source):
        if attribute.startswith("__") or (marks := _marks(getattr(source, attribute, None))) is None:
            continue
        name = marks.get("specname") or attribute
        if name not in _ARGUMENTS:
            if marks.get("optionalhook"):
                continue
            raise PluginError(f"{name!r} is not a hook; {suggestion(name, hookspecs.HOOKS)}")
        if name in hooks or marks.get("wrapper") or marks.get("hookwrapper"):
            raise PluginError(f"{name} must be one plain function, not several and not a wrapper")
        hooks[name] = _hook(name, getattr(source, attribute))
    if not hooks:
        raise PluginError(f"it has no hook: mark one of {', '.join(_ARGUMENTS)} with @mcframework.hookimpl")
    return {name: hooks[name] for name in hookspecs.HOOKS if name in hooks}


def _hook(name: str, function: Callable[..., Any]) -> Hook:
    """A branch and bound passes the same code at every node, so its signature is read only once."""
    code = function.__func__ if isinstance(function, MethodType) else function
    bound = code is not function
    known = _known.setdefault(code, {}) if isinstance(code, FunctionType) else {}
    if (name, bound) not in known:
        known[name, bound] = _wanted(name, function)
    return Hook(partial(_caller(name, wanted := known[name, bound]), function=function), wanted)


def _wanted(name: str, function: Callable[..., Any]) -> tuple[str, ...]:
    """Return every argument of the hook that the function names, with a default or without."""
    parameters = inspect.signature(function, **_UNEVALUATED).parameters.values()
    named = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    for each in named:
        if each.default is each.empty and each.name not in _ARGUMENTS[name]:
            raise PluginError(
                f"{name} has no argument {each.name!r}; {suggestion(each.name, _ARGUMENTS[name])}"
            )
    return tuple(each.name for each in named if each.name in _ARGUMENTS[name])


@cache
def _caller(name: str, wanted: tuple[str, ...]) -> Callable[..., Any]:
    """Return pluggy's call of one ``function``. Its shared call names no plugin, and ends at an exception."""

    def adapter(*values: Any) -> Any:
        return values[0](**dict(zip(wanted, values[1:], strict=True)))

    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    manager.register(SimpleNamespace(**{name: hookspecs.hookimpl(adapter)}), name)
    caller = getattr(manager.hook, name)
    caller.get_hookimpls()[0].argnames = ("function", *wanted)
    return caller


def suggestion(word: str, choices: Any) -> str:
    """Return the end of a message about a misspelt name."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.7)
    listing = f"choose from {', '.join(choices)}" if choices else "there are none"
    return f"did you mean {by_lower_case[close[0]]!r}? Otherwise {listing}" if close else listing
