"""`pickle` and `copy.deepcopy` of a model, with all that it holds.

Agents and cells refer to each other in long chains, on which Python's own copying overflows the
stack, and Mesa's cells lose their agents or their layers. So a model travels as the bytes of a
pickler of our own. It writes those objects blank, and then the state of each in a flat list.
"""

import inspect
import io
import pickle
import sys
import uuid
import weakref
from collections.abc import Callable
from types import CellType
from typing import Any

import cloudpickle
import mesa
import numpy as np
from mesa.discrete_space import Cell, DiscreteSpace

from ...common.mesa_versions import is_own_cell_class, own_cell_class, reconnect_layers

_CODE: Any = weakref.WeakValueDictionary()
_TOKENS: Any = weakref.WeakKeyDictionary()
"""Classes and functions that cannot be imported, so that this process gets the same ones back."""

LOADED = "packhunt_loaded_"
"""Starts the name of each module that `--load` makes."""


def dumps(
    thing: object, model: object, portable: bool, shared: Callable[[Any], Any] | None = None
) -> bytes:
    """Pickle something that is or belongs to `model`.

    Args:
        portable: Send along the code that another process could not import.
        shared: Gives a plain value for any object that is not to be copied, or else None.
    """
    file = io.BytesIO()
    pickler = _ModelPickler(file, model, portable)
    if shared:
        pickler.persistent_id = shared
    pickler.dump(thing)
    while pickler.blanks:
        blanks, pickler.blanks = pickler.blanks, []
        pickler.dump([(blank, _state(blank)) for blank in blanks])
    pickler.dump(None)
    return file.getvalue()


def loads(content: bytes, shared: Callable[[Any], Any] | None = None) -> Any:
    """The inverse of `dumps`."""
    unpickler = _ModelUnpickler(io.BytesIO(content))
    if shared:
        unpickler.persistent_load = shared
    thing = unpickler.load()
    spaces = []
    for batch in iter(unpickler.load, None):
        for blank, (slots, attributes) in batch:
            for name, value in slots.items():
                _slot(type(blank), name).__set__(blank, value)
            getattr(blank, "__dict__", {}).update(attributes)
            if isinstance(blank, DiscreteSpace):
                spaces.append(blank)
    for space in spaces:
        reconnect_layers(space)
    return thing


def _slot(kind: type, name: str) -> Any:
    members = (vars(base).get(name) for base in kind.__mro__)
    return next(member for member in members if inspect.ismemberdescriptor(member))


def _state(thing: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    slots = {}
    for name in {n for base in type(thing).__mro__ for n in vars(base).get("__slots__", ())}:
        if not name.startswith("__"):
            try:
                slots[name] = _slot(type(thing), name).__get__(thing)
            except AttributeError:
                continue
    return slots, dict(getattr(thing, "__dict__", {}))


class _ModelUnpickler(pickle.Unpickler):
    """Unlike its base, it lets `persistent_load` be set on an instance."""


class _ModelPickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, model: object, portable: bool) -> None:
        super().__init__(file, protocol=4)
        self.model, self.portable = model, portable
        self.blanks: list[Any] = []

    def reducer_override(self, obj: Any) -> Any:
        if obj is self.model or isinstance(obj, mesa.Agent | Cell | DiscreteSpace):
            self.blanks.append(obj)
            return _blank, (type(obj),)
        if type(obj) is memoryview and isinstance(obj.obj, np.ndarray):
            return memoryview, (obj.obj,)
        if type(obj) is np.ndarray:
            return _reduced_view(obj)
        if type(obj) is weakref.ref:
            return weakref.ref, (set() if obj() is None else obj(),)
        if isinstance(obj, weakref.WeakValueDictionary):
            return weakref.WeakValueDictionary, (dict(obj),)
        if inspect.isclass(obj) and is_own_cell_class(obj):
            return own_cell_class, obj.__bases__
        if inspect.isclass(obj) or inspect.isfunction(obj):
            return self._reduced_code(obj)
        return NotImplemented

    def _reduced_code(self, code: Any) -> Any:
        found = sys.modules.get(code.__module__)
        for name in code.__qualname__.split("."):
            found = getattr(found, name, None)
        if found is code and not code.__module__.startswith(LOADED):
            return NotImplemented
        if code.__module__ == "builtins" or any(
            isinstance(value, mesa.Model | mesa.Agent) for value in enclosed_values(code)
        ):  # a lambda that refers to `self` must refer to the copy
            return super().reducer_override(code)
        token = _TOKENS.setdefault(code, uuid.uuid4().hex)
        _CODE[token] = code
        return _recall, (token, _by_value(code) if self.portable else b"")


def enclosed_values(function: object) -> list[Any]:
    """The values in a function's closure, without the variables that have none yet."""
    cells = getattr(function, "__closure__", None) or ()
    return [cell.cell_contents for cell in cells if cell != CellType()]


def _blank(kind: type) -> Any:
    return object.__new__(kind)


def _by_value(code: Any) -> bytes:
    module = sys.modules.get(code.__module__) if code.__module__.startswith(LOADED) else None
    if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
        return cloudpickle.dumps(code)
    cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(code)
    finally:
        cloudpickle.unregister_pickle_by_value(module)


def _recall(token: str, content: bytes) -> Any:
    if (code := _CODE.get(token)) is None:
        code = _CODE[token] = pickle.loads(content)
        _TOKENS[code] = token
    return code


def _reduced_view(array: np.ndarray) -> Any:
    """A view stays a view, such as one of a table's column."""
    base: Any = array.base
    if (
        isinstance(base, memoryview)
        and isinstance(base.obj, np.ndarray)
        and base.shape == array.shape
    ):
        return np.asarray, (base,)
    if type(base) is not np.ndarray or not base.flags.c_contiguous or array.dtype.hasobject:
        return NotImplemented
    layout = array.shape, array.dtype, base, array.ctypes.data - base.ctypes.data, array.strides
    return (_view, (layout, array.flags.writeable)) if array.size else NotImplemented


def _view(layout: Any, writeable: bool) -> np.ndarray:
    view = np.ndarray(*layout)
    view.flags.writeable = writeable
    return view
