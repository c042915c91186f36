"""Calls a model's `observe` and `ending` in native code, and records the metrics."""

import math
from functools import partial

from ....common.marks import unchecked
from ....common.metrics import Metric, encode
from ....compiler import (
    FLOAT,
    Builder,
    Constant,
    ObjectRef,
    Value,
    convert,
    get_item,
    intrinsic,
    is_dict,
    is_indexed,
    is_number,
    store_item,
    unpack,
    writable,
)
from ..host import NativeModel, host_of

OBSERVE, ENDING = "observe", "ending"


def call_hook(ir: Builder, hook: Constant, model: ObjectRef) -> Value:
    """Call one of those two methods, which must change nothing."""
    with ir.reading_only():
        return ir.force(ir.call(ir.attribute(model, hook.value)))


def _metrics_as_text(model: NativeModel) -> str:
    return repr([(metric.name, metric.labels) for metric in model.run_metrics])


@intrinsic()
def record(ir: Builder, observed: Value, row: Value) -> None:
    """`metrics.encode`, into a row."""
    ir.computed_in_python(ir.env.model, "metrics", _metrics_as_text)  # others need another program
    metrics, target = host_of(ir).model.run_metrics, writable(ir, row)
    if is_dict(observed):
        values = [get_item(ir, observed, Constant(metric.name)) for metric in metrics]
    elif is_indexed(observed):
        values = unpack(ir, observed, len(metrics))
    else:
        ir.fail()
    for n, (metric, value) in enumerate(zip(metrics, values, strict=True)):
        with ir.within(n):
            number = ir.split(value, partial(_encoded, ir, metric))
        store_item(ir, target, (n,), number)


def _encoded(ir: Builder, metric: Metric, value: Value) -> Value:
    if isinstance(value, Constant):
        return ir.fold(lambda given: float(encode([metric], [given])[0]), value)
    if not is_number(value):
        ir.fail()
    number = convert(ir, value, FLOAT)
    return ir.call(_label_number, number, Constant(len(metric.labels))) if metric.labels else number


@unchecked
def _label_number(number: float, labels: int) -> float:
    if number == number and not (0 <= number < labels and number == math.floor(number)):
        raise ValueError
    return number
