"""`share`: a model as one web page that runs it."""

__all__: list[str] = []
