"""A job's production as a StanForD 2010 .hpr."""

import numpy as np

from ....model.arrays import Ints
from ....model.markets.constraints import CL_PER_M3
from ....model.markets.rules import open_rule
from ....model.trees.profiles import Profiles
from ....model.trees.stems import Stem
from ....model.units import M3
from ....production.job import Production
from ..pin.price_conversion import in_cubic_metres
from ..pin.product_ids import own_id
from ..pin.product_writer import add_product
from ..pin.writer import losses
from ..xml_writer import fill
from .preamble import Preamble
from .stem_writer import UNCLASSIFIED, CutStem, Piece, with_stems

_BATCH = 500


class _Writer:
    def __init__(self, production: Production) -> None:
        self._production = production
        market = in_cubic_metres(production.order.market)
        self._preamble = Preamble(production.machine, production.simulated, market.currency)
        names = [species.name for species in market.species]
        names += [s.stem.species for s in production.stems if s.stem]
        keys = self._preamble.add_species(map(market.species_named, dict.fromkeys(names or [""])))
        self._species_keys = {name: keys[market.species_named(name).name] for name in names}
        self._products: dict[tuple[int, str], int] = {}
        for number, kind in enumerate(market.logs):
            for name in (name for name in keys if market.takes(kind, name)):
                key = self._products[number, name] = len(self._products) + 1
                definition = self._preamble.add_product(key)
                product = add_product(definition, kind, open_rule(kind), market)
                fill(product, ProductUserID=own_id(kind, name), SpeciesGroupKey=keys[name])
        self._preamble.add_object(production.job, market.name)
        self._stems: list[CutStem] = []
        self.first_log = np.searchsorted(production.logs.stem, np.arange(len(production.stems) + 1))
        self.waste = self.uncut = 0

    def add_stem(self, place: int, stem: Stem, solids: tuple[Ints, Ints]) -> None:
        """`solids`: the volume up to each sample, over and under bark."""
        production, logs = self._production, self._production.logs
        produced = production.stems[place]
        name = production.order.market.species_named(stem.species).name
        pieces = [(start, end, -1) for start, end, _ in produced.rejects]
        rows = range(self.first_log[place], self.first_log[place + 1])
        pieces += [(int(logs.start_cm[row]), int(logs.end_cm[row]), row) for row in rows]
        self.uncut += not pieces
        # A log's start is the sum of the lengths before it, so waste must be written too.
        ends = [0, *sorted(end for _, end, _ in pieces)]
        kerf_cm = max(production.order.extra_cm, 0)  # which no harvester writes
        gaps = zip(ends, sorted(pieces), strict=False)
        waste = [(end, piece[0], -1) for end, piece in gaps if piece[0] > end + kerf_cm]
        self.waste += len(waste)
        heights = np.arange(len(stem.diameters_mm)) * 10
        written = []
        for start, end, row in sorted(pieces + waste):
            over, under = (
                np.diff(np.interp([start, end], heights, s[: len(heights)]))[0] / 1e6
                for s in solids
            )
            key, priced, top = UNCLASSIFIED, over, stem.diameters_mm[min(end, stem.length_cm) // 10]
            if row >= 0:
                key = self._products[int(logs.kind[row]), name]
                top = logs.top_mm[row]
                if production.order.market.logs[logs.kind[row]].unit == M3:
                    priced = logs.volume_cl[row] / CL_PER_M3
            # Waste has the reason of the piece that it was cut away for.
            reason = produced.reason_at(start) or produced.reason_at(end)
            manual = reason.manual if reason else row < 0
            written.append(Piece(key, end - start, int(top), None, priced, over, under, manual))
        self._stems.append(CutStem(produced.number, produced.time, stem, written))

    def text(self) -> str:
        root = self._preamble.root
        return with_stems(root, self._stems, self._production.job, self._species_keys)


def harvested_production(production: Production) -> tuple[str, list[str]]:
    """The .hpr, and the account of what it cannot carry."""
    writer = _Writer(production)
    market = production.order.market
    measured = [(place, s.stem) for place, s in enumerate(production.stems) if s.stem]
    for first in range(0, len(measured), _BATCH):
        batch = measured[first : first + _BATCH]
        profiles = Profiles([stem for _, stem in batch], market)
        over, under = profiles.solid_cm3(False), profiles.solid_cm3(True)
        for column, (place, stem) in enumerate(batch):
            writer.add_stem(place, stem, (over[:, column], under[:, column]))
    account = [
        *production.notes,
        "A stem has the time that the harvester gave it, if any. The other dates are those of "
        "this export.",
        "A cut is automatic or manual. Its exact reason and its rule-set stay in logs.csv.",
        *losses(market),
    ]
    for count, what in (
        (len(production.stems) - len(measured), "Stems left out with their logs, as not measured"),
        (writer.uncut, "Stems that gave no logs, written as felled only"),
        (writer.waste, "Pieces of waste between logs, written as unclassified logs"),
    ):
        if count:
            account.append(f"{what}: {count:,}.")
    return writer.text(), account
