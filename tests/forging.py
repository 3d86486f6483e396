"""Certificates written and read by the manual's description alone, so that tests can forge them."""

import hashlib
import json
import math

import numpy as np
import scipy.sparse as sp
import zstandard

import mcframework as mc

OPENING = b"mcframework certificate 1\n"


def step(kind, *parts, **fields):
    """Return a proof as a list of records: [kind, number of parts, fields]. Lists become arrays."""
    fields = {name: np.array(value) if isinstance(value, list) else value for name, value in fields.items()}
    return [[kind, len(parts), fields], *(record for part in parts for record in part)]


def statement(problem, proof, /, **changes):
    graph, edges = problem.graph, sp.triu(problem.graph.adjacency, 1, "csr").tocoo()
    columns = np.array([graph.n], "<i8"), edges.row.astype("<i8"), edges.col.astype("<i8"), edges.data
    digest = hashlib.sha256(b"".join(column.tobytes() for column in columns)).hexdigest()
    fields = {"vertices": graph.n, "edges": graph.edges, "digest": digest, "lower": 0}
    if getattr(problem, "vertex_weights", None) is not None:
        fields["vertex_weights"] = problem.vertex_weights
    if problem.kind == "cut":
        stated = problem._placement
        fixed = [(vertex, label) for vertex, label in enumerate(stated.fixed) if label >= 0]
        fields |= {
            "limits": problem.limits,
            "fixed": np.array(fixed, int).reshape(-1, 2),
            "apart": problem.apart,
        }
        rules = {
            "allowed": stated.allowed,
            "groups": problem.groups,
            "costs": problem.costs,
            "home": problem.home,
        }
        fields |= {name: rule + np.uint8(0) for name, rule in rules.items() if rule is not None}
        fields["max_moved"] = problem.max_moved
        fields |= {"nonempty": int(problem.nonempty), "connected": int(problem.connected)}
    elif problem.kind == "separator":
        fields |= {"parts": problem.parts, "max_side": problem.max_side}
    return [
        [problem.kind, 1, step("", **changes)[0][2] | {k: v for k, v in fields.items() if k not in changes}],
        *proof,
    ]


def encode(kind, parts, fields, **changes):
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    frame = zstandard.compress(b"".join(array.tobytes() for array in arrays.values()))
    line = {
        "kind": kind,
        "parts": parts,
        "values": {name: value for name, value in fields.items() if name not in arrays},
        "arrays": [[name, array.dtype.str[1:], array.shape] for name, array in arrays.items()],
        "bytes": len(frame),
    }
    return json.dumps(line | changes).encode() + b"\n" + frame


def sealed(body):
    return body + b"end " + hashlib.sha256(body).hexdigest().encode() + b"\n"


def write(path, records):
    blocks = (each if isinstance(each, bytes) else encode(*each) for each in records)
    path.write_bytes(sealed(OPENING + b"".join(blocks)))
    return path


def read(path):
    records = []
    with path.open("rb") as file:
        assert file.readline() == OPENING
        while (line := file.readline()).startswith(b"{"):
            head = json.loads(line)
            data, fields = zstandard.decompress(file.read(head["bytes"])), head["values"]
            for name, code, shape in head["arrays"]:
                fields[name] = np.frombuffer(data, f"<{code}", math.prod(shape)).reshape(shape).copy()
                data = data[fields[name].nbytes :]
            records.append([head["kind"], head["parts"], fields])
    return records


def kinds(path):
    return {kind for kind, _, _ in read(path)}


def assert_certified(graph, result, path):
    """The file proves exactly what the result says, and no proof was lost on the way."""
    found = mc.verify(graph, path)
    assert found.verified, found.reason
    for name in ("lower", "upper", "optimal", "exists", "guarantee", "kind"):
        assert getattr(found, name) == getattr(result, name), name
    assert (result.assurance, result.certificate) == ("checked", str(path))
    assert not [row for row in result.bounds if row.status in ("failed", "refuted")]
    assert not [row for row in result.bounds if "left out of the certificate" in (row.message or "")]
    return found
