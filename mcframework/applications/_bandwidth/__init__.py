"""Bounds on the bandwidth of a graph, and an ordering that attains the upper one."""

from ._driver import BandwidthResult, bandwidth

__all__ = ["BandwidthResult", "bandwidth"]
