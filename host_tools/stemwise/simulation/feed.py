"""Feeds the model's stems to a controller through the simulated harvester."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from stemwise_link import PROTOCOL_VERSION
from stemwise_link.requester import LinkError
from stemwise_sim.cable import Cable
from stemwise_sim.conversation import Advice
from stemwise_sim.faults import Faults
from stemwise_sim.habits import Habits
from stemwise_sim.harvester import Geometry, Harvester, Processed
from stemwise_sim.tree import Tree

from ..controller.link.client import Client
from ..model.heads.head import Head
from ..model.markets.market import Market
from ..model.messages import InputError, MachineError
from ..model.trees.stems import Stem

SENSINGS = ("live", "scan")


@dataclass(frozen=True, kw_only=True)
class FeedOptions:
    sensing: str = "live"
    faults: Faults = field(default_factory=Faults)
    seed: int = 0
    speed_m_s: float | None = None  # pace the feed like a real head
    baud: int | None = None  # pace the bytes like a real cable
    head: Head = field(default_factory=Head)
    start: datetime | None = None  # on the harvester's clock
    habits: Habits = field(default_factory=Habits)

    def __post_init__(self) -> None:
        if self.sensing not in SENSINGS:
            raise InputError(f"unknown sensing {self.sensing!r}; known: {', '.join(SENSINGS)}")
        if not 0 <= self.seed < 1 << 63:
            raise InputError(f"the seed is {self.seed}, but must be from 0 to 2^63 − 1")
        if self.speed_m_s is not None and not 0.1 <= self.speed_m_s <= 1000:
            raise InputError("the speed must be from 0.1 to 1000 m/s")
        if self.baud is not None and self.baud < 1200:
            raise InputError("the baud rate must be at least 1200")


class Feed:
    def __init__(
        self,
        client: Client,
        market: Market,
        options: FeedOptions,
        cut_power: Callable[[], None] | None = None,
        watch: Callable[[Processed, Advice], None] | None = None,
    ) -> None:
        self._client = client
        self._market = market
        self.cable = Cable(
            client.port, options.faults.frames, options.seed, options.baud, cut_power
        )
        self._options = options
        self._watch = watch

    def run(self, stems: Sequence[Stem]) -> Iterator[Processed]:
        options, market, head = self._options, self._market, self._options.head
        try:
            harvester = Harvester(
                self.cable,
                lambda: self._client.requester(self.cable, version=PROTOCOL_VERSION),
                options.sensing == "scan",
                options.faults,
                sorted({quality for kind in market.logs for quality in kind.qualities}),
                options.seed,
                options.speed_m_s,
                self._watch,
                Geometry(head.sensor_to_saw_cm, head.kerf_mm / 10, head.reverse_cm),
                options.start,
                options.habits,
                [kind.cuts_cm for kind in market.with_kerf(head.kerf_cm).logs],
            )
            for stem in stems:
                species = market.species_named(stem.species).name
                yield harvester.process(Tree(stem.diameters_mm.tolist(), stem.qualities, species))
        except LinkError as error:
            raise MachineError(error, at=self._client.name) from None


def true_stem(processed: Processed) -> Stem:
    tree = processed.tree
    return Stem(np.array(tree.diameters_mm, dtype=np.int16), tree.qualities, tree.species)
