"""The rule compiler: turns the methods of a model and its agents into native code.

It walks their syntax trees with the live model at hand. What is fixed for a run is worked out then
and there, and only what changes becomes code. docs/architecture.md has a tour.
"""

__all__: list[str] = []
