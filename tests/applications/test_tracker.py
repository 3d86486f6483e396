"""Who answers for a bound of ``separator`` or ``bandwidth``, and what falls with a false one."""

import networkx as nx
import numpy as np

import mcframework as mc
from mcframework.applications._tracker import Tracker

SOLUTION = np.zeros(1, np.int64)


def new_tracker():
    tracker = Tracker([], None, 0, 1, None, None)
    tracker.upper = 100
    return tracker


def positive(plugin, guarantee="claimed"):
    return mc.Result(n=3, edges=1, sizes=(), lower=1, upper=None, lower_plugin=plugin, guarantee=guarantee)


def refuted(fields):
    return {row.plugin for row in fields["bounds"] if row.status == "refuted"}


def test_a_refuted_joint_bound_discredits_all_who_may_be_to_blame():
    tracker = new_tracker()
    assert tracker.credit([positive("liar", "rigorous")], 8)
    assert tracker.credit([positive("liar", "rigorous"), positive("honest", "probabilistic")], 12)
    tracker.offer(10, SOLUTION)
    assert (tracker.lower, refuted(tracker.fields())) == (0, {"liar", "honest"})


def test_a_plugin_keeps_its_own_bound_when_its_partner_is_found_out():
    tracker = new_tracker()
    tracker.credit([positive("honest")], 4)
    tracker.credit([positive("liar", "rigorous")], 11)
    tracker.credit([positive("honest"), positive("liar", "rigorous")], 12)
    tracker.offer(10, SOLUTION)
    fields = tracker.fields()
    assert (fields["lower"], fields["lower_plugin"], refuted(fields)) == (4, "honest", {"liar"})
    assert [row.value for row in fields["bounds"] if row.plugin == "honest"] == [4]
    assert max(lower for _, lower, _ in fields["history"]) == 4


def test_a_claim_does_not_erase_a_proof():
    tracker = new_tracker()
    tracker.credit([positive("mixed", "rigorous")], 4)
    tracker.credit([positive("mixed", "claimed")], 6)
    assert (tracker.proved, tracker.lower, tracker.fields()["guarantee"]) == (4, 6, "claimed")


def test_a_plugin_named_like_one_of_our_methods_stays_refuted():
    tracker = new_tracker()
    with tracker.stage("search"):
        tracker.prove(3)
    tracker.credit([positive("search")], 12)
    with tracker.stage("search"):
        tracker.offer(10, SOLUTION)
    fields = tracker.fields()
    assert (fields["lower"], fields["guarantee"], refuted(fields)) == (3, "rigorous", {"search"})


def test_skipped_plugins_are_listed_only_if_named():
    def statuses(plugins):
        tracker = Tracker(plugins, None, 0, 1, None, None)
        tracker.bound(mc.Problem(nx.complete_graph(9), [4, 4, 1]), 1.0)
        return {row.plugin: row.status for row in tracker.fields()["bounds"]}

    assert statuses(None)
    assert "skipped" not in statuses(None).values()
    assert statuses(["eig", "mincostflow"])["mincostflow"] == "skipped"
