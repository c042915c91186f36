"""The memory that a page starts a run from."""

import numpy as np

from ....compiler import Call, MemoryImage, Program, memory_image
from ...model import Model
from ..call_tables import CallTables, open_tables
from ..host import FERTILE, populations_of
from .jobs import ROWS, PageRequest

LEAST_ROOM, GROWTH = 100_000, 20
"""No Python is there to lengthen a table, so it has room for so many births, or so many each."""


def request_for(model: Model) -> PageRequest:
    """A request with room for what a model has to show."""
    open_tables(model)
    arrays = (part for _, part in model.world.entries() if isinstance(part, np.ndarray))
    room = 2**22 + 4 * sum(array.size for array in arrays)
    rows = np.zeros((ROWS, len(model.run_metrics)))
    return PageRequest(model.parameters.model_copy(), rows, np.zeros(room))


def bind(program: Program, model: Model, request: PageRequest) -> Call:
    """A call of a program. It raises `StateMismatch` if the program does not serve the model."""
    return Call(program, model, request, CallTables(program, model))


def image_of(program: Program, model: Model) -> MemoryImage:
    """A model as it is now. It raises `StateMismatch` if the program does not serve it."""
    request = request_for(model)
    if program.needs_agent_objects:
        model.roster.build()
    for number, population in enumerate(populations_of(model)):
        if program.facts.known(FERTILE, number):
            population.storage.reserve(max(LEAST_ROOM, GROWTH * len(population.storage)))
    return memory_image(bind(program, model, request), {"rows": request.rows, "out": request.out})
