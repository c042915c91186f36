import math
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from packhunt import InputError, Parameters, parameter


class Sample(Parameters):
    count: int = parameter(3, "A count", low=1, high=10)
    rate: float = parameter(0.5, "A rate", symbol="λ", above=0, high=2, off=math.inf)
    kind: Literal["small", "very-big"] = parameter("small", "A kind")
    reach: float = parameter(1.0, "Set by the kind", low=0, follows="kind")
    lit: bool = parameter(True, "A switch")

    def followers(self):
        return {"reach": {"small": 1.0, "very-big": 9.0}[self.kind]}


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("count", " 4 ", 4),
        ("COUNT", "1e1", 10),
        ("rate", "Off", math.inf),
        ("kind", "Very_Big", "very-big"),
        ("lit", "no", False),
    ],
)
def test_typed_values_are_read(name, typed, value):
    assert getattr(Sample.of({name: typed}), name.lower()) == value


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"count": 11}, "count must be a whole number from 1 to 10; found 11."),
        ({"count": 2.5}, "whole number"),
        ({"count": True}, "found True"),
        ({"rate": 0}, "rate must be a number above 0 up to 2, or off; found 0."),
        ({"rate": math.inf}, "or off"),
        ({"rate": "0,7"}, "Write a decimal point, not a comma: 0.7"),
        ({"rate": 10**400}, "rate must be"),
        ({"kind": "smal"}, "Did you mean 'small'?"),
        ({"lit": "perhaps"}, "true or false"),
        ({"cuont": 1}, "Did you mean 'count'?"),
        ({"λ": 1}, "is called 'rate'"),
        ({"count": 1, "Count": 2}, "given twice"),
    ],
)
def test_bad_value_is_named_with_what_is_allowed(values, message):
    with pytest.raises(InputError) as error:
        Sample.of(values)
    assert message in str(error.value)


def test_follower_goes_on_following_after_a_round_trip():
    assert Sample.of(Sample.of({}).chosen()).changed({"kind": "very-big"}).reach == 9
    assert Sample.of(Sample.of({"reach": 1}).chosen()).changed({"kind": "very-big"}).reach == 1


def test_off_is_written_as_the_word_and_reaches_kernels_as_a_number():
    sample = Sample.of({"rate": "off", "kind": "very-big"})
    assert sample.as_dict()["rate"] == "off"
    assert sample.record.item() == (3, math.inf, 1, 9.0, 1)


def test_reserved_name_is_refused():
    with pytest.raises(InputError, match="'steps' is reserved"):
        type("Clash", (Parameters,), {"__annotations__": {"steps": int}, "__module__": __name__})


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(), st.lists, max_leaves=3
)


@pytest.mark.slow
@given(st.sampled_from(list(Sample.model_fields)), ANYTHING)
def test_any_value_is_refused_by_name_or_survives_saving(name, value):
    try:
        sample = Sample.of({name: value})
    except InputError as error:
        assert name in str(error)
    else:
        assert Sample.of(sample.chosen()).as_dict() == sample.as_dict()
