"""What can go wrong in the woods and on the cable, and how often."""

from dataclasses import dataclass, field, fields
from typing import Any


def _fault(meaning: str, highest: float = 1.0) -> Any:
    return field(default=0.0, metadata={"meaning": meaning, "highest": highest})


@dataclass(frozen=True, kw_only=True)
class Faults:
    noise: float = _fault("standard deviation of a reading, in mm", 20)
    spikes: float = _fault("share of readings that spike at a branch")
    dropouts: float = _fault("share of readings that are lost", 0.5)
    gaps: float = _fault("share of stems with a metre of no readings")
    saw: float = _fault("standard deviation of where the saw lands, in cm", 20)
    overrides: float = _fault("share of cuts that the operator overrides")
    quality: float = _fault("share of stems whose quality the operator changes part-way up")
    breaks: float = _fault("share of stems that break")
    drops: float = _fault("share of stems that are dropped before they are finished")
    frames: float = _fault("share of frames lost, doubled, corrupt, cut short or in noise", 0.5)
    unplug: float = _fault("chance for each stem that the cable comes out for a while")
    power: float = _fault("chance for each stem that the controller is killed and restarted")
    restarts: float = _fault("chance for each stem that the harvester's computer restarts")

    def __post_init__(self) -> None:
        for fault in fields(self):
            if not 0 <= getattr(self, fault.name) <= fault.metadata["highest"]:
                raise ValueError(
                    f"the fault {fault.name} goes from 0 to {fault.metadata['highest']}"
                )
