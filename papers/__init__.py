"""Each paper's figures and claims, computed afresh."""

__all__: list[str] = []
