"""The simulated harvester: it feeds the stems it is given, obeys cuts, and injects faults."""

__all__: list[str] = []
