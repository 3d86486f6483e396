import json
import pickle

import numpy as np
import pytest

import mcframework as mc

STORED = """{"schema": 1, "n": 4, "edges": 3, "sizes": [2, 1, 1], "lower": 0, "upper": 0, "rel_gap": 0.0,
 "optimal": true, "labels": [0, 0, 2, 1], "seconds": 0.01,
 "bounds": [{"plugin": "projeig-A", "value": -0.5, "guarantee": "rigorous", "status": "converged",
             "upper": 0, "seconds": 0.01, "message": null}]}"""


def test_schema_1_opens():
    result = mc.Result.from_dict(json.loads(STORED))
    assert (result.optimal, result.labels.tolist(), result.bounds[0].value) == (True, [0, 0, 2, 1], -0.5)


@pytest.mark.parametrize("damage", [{"schema": 2}, {"bounds": [{"status": "unheard of"}]}])
def test_unreadable_results_are_refused(damage):
    with pytest.raises(mc.InputError, match="stored result"):
        mc.Result.from_dict(json.loads(STORED) | damage)


def test_results_survive_json_and_pickling():
    result = mc.run(mc.Problem(mc.generators.dense_random(12), [5, 5, 2]), ["projeig-A"])
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert mc.Result.from_dict(data).to_dict() == data
    assert data["rel_gap"] == (result.upper - result.lower) / (result.upper + result.lower)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == data
    assert np.array_equal(copy.X, result.X)
