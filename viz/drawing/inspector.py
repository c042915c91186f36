"""The inspector's lines: what the scene says of the selected agent, and what the user added."""

from ...common.messages import InputError
from .agent_attributes import attribute_lines, own_members
from .scene import Scene


def inspector_lines(scene: Scene) -> list[str]:
    """A heading, with the agent's class if that is one of several, and then short lines."""
    lines, roster = list(scene.inspect(scene.selected)), scene.model.roster
    if not lines or (kind := scene.class_of(scene.selected)) is None:
        return lines
    if any(role.mixed for role in roster.roles) and kind.__name__ not in lines[0]:
        lines[0] += f" ({kind.__name__})"
    if not (roster.built or own_members(kind) or scene.lists_columns):
        return lines  # with no agents built, none can have an attribute
    try:
        agent = scene.agent_at(scene.selected)
    except InputError:  # there are too many to build
        return lines
    return [*lines, *attribute_lines(scene.model, agent, scene.lists_columns)]
