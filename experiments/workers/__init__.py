"""Jobs in this process, on every core or on a cluster."""

__all__: list[str] = []
