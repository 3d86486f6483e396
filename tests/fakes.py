"""Plugins made on the spot."""

from types import SimpleNamespace

import mcframework as mc


def plugin(name="fake", declaration=None, **hooks):
    marked = {hook: mc.hookimpl(function) for hook, function in hooks.items()}
    return SimpleNamespace(name=name, declaration=declaration, **marked)


def declaring(**estimate):
    return mc.Declaration(estimate=lambda problem: mc.Estimate(**estimate))


def proved(value, **details):
    return mc.Bound(value, mc.Guarantee.RIGOROUS, **details)


def rows(result):
    return {row.plugin: row for row in result.bounds}


def raising(error):
    def hook():
        raise error

    return hook
