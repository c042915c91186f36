"""The parts that panels are made of: buttons, sliders, scrolling and small text."""

__all__: list[str] = []
