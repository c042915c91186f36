"""The base class of every model's parameters."""

import re
from collections.abc import Mapping
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, Self, cast, dataclass_transform

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from .declarations import Declaration
from .messages import InputError, unknown

AUTO = "auto"
"""Given to a parameter that follows another, this word makes it follow again."""

RESERVED = frozenset({
    "agents", "cluster", "design", "engine", "events", "every", "force", "keep_series", "load",
    "metric", "out", "parameters", "progress", "replicate", "replicates", "resume", "rng",
    "scenario", "seed", "status", "step", "steps", "time", "track", "vary", "workers",
})  # fmt: skip
"""Names of options and result columns, which no parameter may take."""


def plain_name(name: object) -> str:
    """A name as typed (`Safe-Distance`), as it is declared (`safe_distance`)."""
    return re.sub(r"[\s-]+", "_", str(name).strip().lower())


if TYPE_CHECKING:  # a frozen model is hashable, but pyright takes each subclass for unfrozen
    from pydantic._internal._model_construction import ModelMetaclass

    @dataclass_transform(frozen_default=True, kw_only_default=True)
    class _Frozen(ModelMetaclass): ...

else:
    _Frozen = type(BaseModel)


class Parameters(BaseModel, metaclass=_Frozen):
    """The base class for a model's parameters. Declare each field with `parameter`.

    Read a value as an attribute, as in `model.parameters.wolves`. Instances are immutable: to
    change a live parameter, call `model.set`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        if taken := sorted(RESERVED & cls.model_fields.keys()):
            raise InputError(f"{cls.__name__}: '{taken[0]}' is reserved; choose another name.")

    def __setattr__(self, name: str, value: Any) -> None:
        raise InputError(f"to change a parameter, write model.set({name}=...).")

    def followers(self) -> Mapping[str, Any]:
        """Override this to return the default of each parameter that is declared with `follows`."""
        return {}

    def check(self) -> None:
        """Override this to raise InputError for values that are valid alone but not together."""

    def cautions(self) -> list[str]:
        """Override this to return warnings about values that are allowed but doubtful."""
        return []

    @classmethod
    def declarations(cls) -> dict[str, Declaration]:
        """Every parameter's declaration, by name."""
        return _declarations(cast(Any, cls))

    @classmethod
    def declaration(cls, name: object) -> Declaration:
        """The declaration that a user's spelling of a name refers to."""
        declared = cls.declarations()
        if plain_name(name) in declared:
            return declared[plain_name(name)]
        if str(name) in declared:
            return declared[str(name)]
        for candidate in declared.values():
            if candidate.symbol == name:
                raise InputError(f"the paper's {name} is called '{candidate.name}' here.")
        raise unknown("parameter", name, declared)

    @classmethod
    def spelled(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """`given` under the declared names."""
        values: dict[str, Any] = {}
        for name, value in given.items():
            declared = cls.declaration(name).name
            if declared in values:
                raise InputError(f"{declared} is given twice.")
            values[declared] = value
        return values

    @classmethod
    def unchecked(cls, given: Mapping[str, Any]) -> Self:
        """Parameters whose values are each valid, though perhaps not together."""
        declared = cls.declarations()
        given = cls.spelled(given)
        values = {
            name: declared[name].read(value)
            for name, value in given.items()
            if not (declared[name].follows and str(value).strip().lower() == AUTO)
        }
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            first = error.errors()[0]
            if not first["loc"]:
                raise InputError(first["msg"]) from None
            name = str(first["loc"][0])
            raise declared[name].refusal(given.get(name)) from None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """Valid parameters from what a user gave, with the rest filled in."""
        partial = cls.unchecked(given)
        chosen = partial.model_fields_set
        followed = {name: v for name, v in partial.followers().items() if name not in chosen}
        values = {name: getattr(partial, name) for name in cls.model_fields} | followed
        whole = cls.model_construct(chosen, **values)
        whole.check()
        return whole

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """These parameters with some set anew."""
        return self.of(self.chosen() | self.spelled(changes))

    def as_dict(self) -> dict[str, Any]:
        """Return every value by name, as a user would write it."""
        return {name: d.written(getattr(self, name)) for name, d in self.declarations().items()}

    def chosen(self) -> dict[str, Any]:
        """`as_dict` without the values that follow from others: what is worth saving."""
        declared, own = self.declarations(), self.model_fields_set
        return {n: v for n, v in self.as_dict().items() if n in own or not declared[n].follows}

    @cached_property
    def record(self) -> Any:
        """The values as one NumPy record, for a kernel. A choice becomes its index."""
        simple = [d for d in self.declarations().values() if d.kind != "other"]
        types = [(d.name, np.float64 if d.kind == "float" else np.int64) for d in simple]
        values = (
            d.choices.index(getattr(self, d.name)) if d.choices else getattr(self, d.name)
            for d in simple
        )
        return np.array([tuple(values)], dtype=types)[0]


@cache
def _declarations(cls: Any) -> dict[str, Declaration]:
    return {name: Declaration.of(name, field) for name, field in cls.model_fields.items()}
