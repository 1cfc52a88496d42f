import json
from datetime import date, datetime
from decimal import Decimal

import pytest

from gn_graphdb.config.job import Job
from gn_graphdb.errors import InputError


def job(**settings):
    return Job.from_settings({"source": "shop.db", **settings})


def test_values_have_their_types_also_when_they_come_from_the_store():
    typed = job(param=["a=5", "b=007", "c=0.5", "d=true", "e='5'", "f=x=y"], strength="A=B=2")
    assert repr([value for _, value in typed.param]) == "[5, '007', 0.5, True, '5', 'x=y']"
    assert typed.strength == (("A=B", 2.0),)
    given = {"a": "5", "b": [date(2020, 1, 2)], "c": datetime(2020, 1, 2), "d": Decimal("1.10")}
    assert dict(job(param=given).param) == given
    for each in (typed, job(param=given)):
        stored = json.dumps(each.model_dump(mode="json", exclude_defaults=True))
        assert repr(Job.from_settings(json.loads(stored))) == repr(each)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"param": "min"}, "NAME=VALUE"),
        ({"param": ":min=5"}, "only letters"),
        ({"param": ["a=1", "a=2"]}, "given twice"),
        ({"param": {"a": object()}}, "Give text"),
        ({"strength": "A=0"}, "above zero"),
        ({"strength": "A=2", "weight": "w", "weight_as": "length"}, "cannot go with"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        job(**settings)
