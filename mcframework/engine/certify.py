"""Writing a certificate. The checker decides what the run has proved, so it accepts every file."""

import hashlib
import io
import itertools
import json
import logging
import math
import os
from typing import Any

import attrs
import numpy as np

from ..certificates._cuts import fixed
from ..certificates._format import OPENING, Reader, Rejected, ending
from ..certificates._instance import Instance
from ..certificates._verify import KINDS, graph_digest, guarded, proved_bound
from ..io.output._atomic import atomic_output, check_writable
from ..model.errors import InputError, is_interrupt
from ..model.gap import add_below, round_lower
from ..model.problem import Problem
from ..model.proof import Proof
from ..model.result import Guarantee, float_below
from ..plugins.loading import describe
from .record import Claim, Record
from .spool import RecordStream, Spool, Stored, records

_log = logging.getLogger("mcframework.certificate")
_FIXED = Proof("fixed")


class Certifier:
    """Makes sure at once that ``path`` can be written. Long proofs wait in the same folder."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike) or os.fspath(path) in ("", "-"):
            raise InputError(f"a certificate needs the name of a file, not {path!r}")
        check_writable(path)
        self.path, self.written, self.checked = os.fspath(path), False, False
        is_device = os.path.exists(path) and not os.path.isfile(path)
        self.store = Spool(None if is_device else os.path.dirname(os.path.realpath(path))).store
        self._checked: dict[Claim, Stored] = {}
        self._unstored: set[str | None] = set()

    def begin(self, record: Record) -> None:
        """From now on only bounds with a proof count. The first is the one that needs no plugin."""
        record.certifying, problem = True, record.problem
        if problem.kind not in KINDS:
            raise InputError(f"there are no certificates for {problem.kind} problems")
        if isinstance(problem, Problem) and (problem.features or problem.fixed_labels.max() >= 0):
            bound = add_below(float_below(fixed(Instance.of(problem))), problem.floor)
            record.add_bound(bound, Guarantee.RIGOROUS, None, (), _FIXED)

    def keep(self, record: Record, claim: Claim) -> Stored | None:
        """Store the proof of a bound on a subproblem. If that fails, the bound must not count."""
        try:
            return self.store(claim.proof)
        except Exception as error:
            if is_interrupt(error):
                raise
            if claim.plugin not in self._unstored:
                self._unstored.add(claim.plugin)
                self._note(record, claim, f"at a node, its proof could not be stored ({describe(error)})")
            return None

    def finish(self, record: Record) -> None:
        """Lower the record's bound to what the checker accepts, and write the file."""
        record.review()
        for claim in record.unproved():
            self._note(record, claim, "it came without a proof")
        while record.leader and record.leader not in self._checked:
            self._check(record, record.leader)
        self.checked = True
        proof = self._checked[record.leader] if record.leader else _FIXED
        digest = hashlib.sha256()
        try:
            with atomic_output(self.path, "wb") as file:
                for block in itertools.chain([OPENING], records(_statement(record, proof))):
                    digest.update(block)
                    file.write(block)
                file.write(ending(digest))
        except InputError as error:  # The answer is worth more than the file.
            _log.warning("%s", error)
        else:
            self.written = True

    def _check(self, record: Record, claim: Claim) -> None:
        try:
            stored = self.store(claim.proof)
            reader = Reader(io.BufferedReader(RecordStream(records(stored))), record.problem.graph)
            bound = guarded(proved_bound, record.problem, reader)
        except Exception as error:
            if is_interrupt(error):
                raise
            record.revise(claim, None)
            fault = str(error) if isinstance(error, Rejected) else describe(error)
            self._note(record, claim, f"its proof failed the check ({fault})")
            return
        value = min(claim.value, bound if isinstance(bound, int) else float_below(bound))
        guarantee = Guarantee.PROBABILISTIC if reader.probabilistic else Guarantee.RIGOROUS
        raw = claim.raw if value == claim.value else value
        if not math.isclose(value, claim.value, rel_tol=0.01, abs_tol=record.problem.integer_valued):
            self._note(record, claim, f"its proof gives only {value:.10g}")
        value = round_lower(value, record.problem.integer_valued, record.floor)
        revised = attrs.evolve(claim, value=value, raw=raw, guarantee=guarantee)
        record.revise(claim, revised)
        self._checked[revised] = stored

    def _note(self, record: Record, claim: Claim, cause: str) -> None:
        bound = "the finding that there is no solution" if claim.value >= record.ceiling else None
        note = f"{bound or f'the bound {claim.value:.10g}'} is left out of the certificate: {cause}"
        _log.warning("%s", f"{claim.plugin}: {note}" if claim.plugin else note)
        if claim.plugin:
            record.row(claim.plugin).message = note


def _statement(record: Record, proof: Any) -> Proof:
    problem: Any = record.problem
    fields = {"vertices": problem.n, "edges": problem.graph.edges, "digest": graph_digest(problem.graph)}
    fields["reading"] = json.loads(json.dumps(problem.graph.reading, default=lambda number: number.item()))
    fields |= {"lower": record.lower, "upper": record.best and record.best.value}
    if record.best:
        fields["labels"] = record.best.labels.astype(np.uint32)
    if isinstance(problem, Problem):
        placement, (limits, *further) = problem._placement, problem.limits_by_weight
        vertices = np.flatnonzero(placement.fixed >= 0)
        fields |= {"limits": limits, "fixed": np.column_stack((vertices, placement.fixed[vertices]))}
        rules: dict[str, Any] = {
            "vertex_weights": problem.vertex_weights,
            "further_limits": further or None,
            "allowed": placement.allowed,
            "groups": placement.groups,
        }
        rules |= {"apart": problem.apart if len(problem.apart) else None, "costs": problem.costs}
        if problem.max_moved is not None:
            rules |= {"home": problem.home, "max_moved": problem.max_moved}
        fields |= {name: rule for name, rule in rules.items() if rule is not None}
        fields |= {"nonempty": int(problem.nonempty), "connected": int(problem.connected)}
    else:
        fields |= {name: value for name, value in problem.arguments.items() if value is not None}
    return Proof(problem.kind, fields, [proof])
