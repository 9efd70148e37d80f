import pickle

import numpy as np
import pytest

import etal
from tests.support import AGES, LENGTHS


def test_every_public_name_exists_and_is_documented():
    for name in etal.__all__:
        assert not getattr(etal, name).__doc__.startswith(f"{name}(")  # as Python would write it
    with pytest.raises(AttributeError):
        etal.no_such_thing  # noqa: B018


@pytest.mark.parametrize("method", ["etal1", "nls"])
def test_results_are_read_only_and_can_be_pickled(method):
    result = etal.fit(list(AGES), tuple(LENGTHS), method=method)
    with pytest.raises(AttributeError):
        result.n = 3
    with pytest.raises(TypeError):
        result.estimates["K"] = None
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result
    assert copy.predict(2) == result.predict(2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sizes": [1, 2]}, "differ in length"),
        ({"sizes": [*LENGTHS[:7], np.nan]}, r"sizes\[7\] is nan"),
        ({"sizes": np.ma.masked_greater(LENGTHS, 46)}, r"sizes\[7\] is nan"),
        ({"sizes": -LENGTHS}, "above zero"),
        ({"ages": ["10+"] * 8}, "only numbers"),
        ({"ages": np.ones((8, 2))}, "shape"),
        ({"ages": [], "sizes": []}, "shape"),
        ({"method": "NLS"}, "choose from etal1, nls"),
        ({"D": "1"}, "give a number"),
        ({"counts": AGES, "variances": AGES}, "not both"),
        ({"method": "nls", "model": "all"}, "fit_groups"),
    ],
)
def test_unusable_arguments(arguments, words):
    with pytest.raises(etal.InputError, match=words):
        etal.fit(**{"ages": AGES, "sizes": LENGTHS} | arguments)


def test_unknown_keywords_and_missing_labels_are_refused():
    with pytest.raises(TypeError, match="sesonal"):
        etal.fit(AGES, LENGTHS, sesonal=True)
    with pytest.raises(etal.InputError, match="missing label"):
        etal.fit_groups(AGES, LENGTHS, ["F"] * 7 + [np.nan])


def test_a_result_with_no_answer_has_no_curve():
    with pytest.raises(etal.InputError, match="do not level off"):
        etal.fit([1, 2, 3], [10, 20, 30]).predict(2)
