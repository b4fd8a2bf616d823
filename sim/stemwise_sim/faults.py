"""What can go wrong in the woods and on the cable, and how often."""

from dataclasses import dataclass, field, fields
from typing import Any


def _fault(meaning: str, highest: float = 1.0, signed: bool = False) -> Any:
    limits = {"lowest": -highest if signed else 0, "highest": highest}
    return field(default=0.0, metadata={"meaning": meaning, **limits})


@dataclass(frozen=True, kw_only=True)
class Faults:
    noise: float = _fault("standard deviation of a reading, in mm", 20)
    bias: float = _fault(
        "mm by which every reading is too thick, or if negative too thin", 50, True
    )
    slope: float = _fault("mm more of that for each mm of diameter above 20 cm", 0.5, True)
    drift: float = _fault("standard deviation of an error that drifts along the stem, in mm", 100)
    length: float = _fault("standard deviation of a log's measured length, in cm", 100)
    slip: float = _fault("cm by which every log is measured too long", 50, True)
    lows: float = _fault("share of stems with one reading that is a quarter too low")
    butt: float = _fault("cm at the butt that give no reading", 200)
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
            lowest, highest = fault.metadata["lowest"], fault.metadata["highest"]
            if not lowest <= getattr(self, fault.name) <= highest:
                raise ValueError(f"the fault {fault.name} goes from {lowest} to {highest}")

    @property
    def mismeasures(self) -> bool:
        """Whether the head has an error of the kinds that a calibration describes."""
        return any((self.noise, self.bias, self.slope, self.drift, self.length, self.slip))
