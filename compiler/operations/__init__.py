"""What operators, attributes, subscripts and calls do to each kind of value."""

__all__: list[str] = []
