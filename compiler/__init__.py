"""The rule compiler: turns the methods of a model and its agents into native code.

It walks their syntax trees with the live model at hand. What is fixed for a run is worked out then
and there, and only what changes becomes code. docs/compiler-guide.md follows a rule through it.

This file is its one front door: no other folder imports the files behind it. The engine uses it to

- make a `Program` from a `Host` and an `EntryPoint`, and run it in a `Call` with its `AgentTables`;
- enter stand-ins for the model, its agents and its spaces with `stands_in`, `lowers` and
  `intrinsic`. The values and operations here are what those are written with.
"""

from .builder.builder import Builder
from .builder.emitter import HeaderWord, Status
from .calling.call import Call
from .calling.image import STACK, MemoryImage, memory_image
from .calling.workspace import WORKSPACE
from .errors import Declined, StateMismatch
from .host import AgentTables, Host, PerCallState
from .operations.arrays import store_item, writable
from .operations.attributes import attribute_binding, object_setattr
from .operations.columns import (
    column_array,
    column_names,
    copy_columns,
    read_column,
    storage_ref,
    write_column,
)
from .operations.giving_up import decline, leave_to_python
from .operations.indices import as_size, checked_index
from .operations.lists import collect
from .operations.lookup import split_by_class
from .operations.numbers import as_i64, convert, trailing_zeros
from .operations.sequences import unpack
from .operations.subscripts import get_item
from .program import MODEL, REQUEST, EntryPoint, Program, entry_calling, program_cache
from .supported.random.numpy_generator import ObjectArray
from .supported.sorting import stable_order
from .table import Getter, Setter, intrinsic, load_entries, lowers, stands_in
from .values.classes import StandIn, is_dict, is_indexed
from .values.environment import Binding
from .values.facts import Fact, Facts
from .values.python_objects import is_plain_dataclass, own_names
from .values.sites import Usage
from .values.values import (
    FLOAT,
    INT,
    NONE,
    UNSET,
    AgentRef,
    Aggregate,
    Array,
    BoundMethod,
    CellRef,
    Constant,
    DictItem,
    HeapList,
    LoopBody,
    Number,
    ObjectRef,
    Scalar,
    TaggedUnion,
    Value,
    as_number,
    dtype_of,
    expect,
    is_aggregate,
    is_number,
    size_as_value,
)

__all__ = [
    "FLOAT",
    "INT",
    "MODEL",
    "NONE",
    "REQUEST",
    "STACK",
    "UNSET",
    "WORKSPACE",
    "AgentRef",
    "AgentTables",
    "Aggregate",
    "Array",
    "Binding",
    "BoundMethod",
    "Builder",
    "Call",
    "CellRef",
    "Constant",
    "Declined",
    "DictItem",
    "EntryPoint",
    "Fact",
    "Facts",
    "Getter",
    "HeaderWord",
    "HeapList",
    "Host",
    "LoopBody",
    "MemoryImage",
    "Number",
    "ObjectArray",
    "ObjectRef",
    "PerCallState",
    "Program",
    "Scalar",
    "Setter",
    "StandIn",
    "StateMismatch",
    "Status",
    "TaggedUnion",
    "Usage",
    "Value",
    "as_i64",
    "as_number",
    "as_size",
    "attribute_binding",
    "checked_index",
    "collect",
    "column_array",
    "column_names",
    "convert",
    "copy_columns",
    "decline",
    "dtype_of",
    "entry_calling",
    "expect",
    "get_item",
    "intrinsic",
    "is_aggregate",
    "is_dict",
    "is_indexed",
    "is_number",
    "is_plain_dataclass",
    "leave_to_python",
    "load_entries",
    "lowers",
    "memory_image",
    "object_setattr",
    "own_names",
    "program_cache",
    "read_column",
    "size_as_value",
    "split_by_class",
    "stable_order",
    "stands_in",
    "storage_ref",
    "store_item",
    "trailing_zeros",
    "unpack",
    "writable",
    "write_column",
]
