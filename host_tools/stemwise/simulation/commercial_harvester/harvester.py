"""A harvester that knows nothing of the order but the .pin files that it has been given."""

import random
from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import datetime
from types import MappingProxyType

import numpy as np
from stemwise_sim.habits import Habits

from ...formats.stanford.grades import GradeMap
from ...formats.stanford.hpr.preamble import Preamble
from ...formats.stanford.hpr.stem_writer import UNCLASSIFIED, CutStem, with_stems
from ...formats.stanford.xml_reader import find
from ...formats.stanford.xml_writer import add
from ...model.markets.market import Market, Species
from ...model.messages import MachineError
from ...model.trees.stems import Stem
from .counts import Counts, Loaded
from .feeding import Feeding, Operator
from .prediction import Predictor
from .products import read_pin, species_name
from .records import pieces_of

# A batch is predicted from the batches before it, so the first ones are small.
_FIRST_BATCH, _LARGEST_BATCH = 16, 400
_OBJECT_KEY = 1


class CommercialHarvester:
    def __init__(
        self,
        key: str,
        species: Sequence[Species],
        *,
        grades: Mapping[int, int] = MappingProxyType({}),
        overrides: float = 0.0,
        habits: Habits | None = None,
        seed: int = 0,
    ) -> None:
        """`key` is its MachineKey, and `species` has its bark functions."""
        if not 0 <= overrides <= 1:
            raise ValueError(f"overrides is {overrides:g}, but must be from 0 to 1")
        self._key = key
        self._known = Market("", "", (), species=tuple(species))
        self._grades = GradeMap(grades)
        self._operator = Operator(
            overrides, np.random.default_rng(seed), habits or Habits(), random.Random(seed)
        )
        self._predictor = Predictor()
        self._currency = ""
        self._versions: list[Loaded] = []  # all that it has held, in the order of their keys
        self._current: dict[str, Loaded] = {}  # by ProductUserID
        self._stems: list[CutStem] = []
        self._reported = 0

    def load(self, pin: str) -> None:
        """A product that the .pin does not name stays, and so does one with the same date."""
        products, self._currency = read_pin(pin)
        for product in products:
            held = self._current.get(product.user_id)
            if held is None or held.product.date != product.date:
                self._versions.append(Loaded(product, len(self._versions) + 1))
                self._current[product.user_id] = self._versions[-1]

    def cut(self, stems: Sequence[Stem], times: Sequence[datetime]) -> None:
        """The stems are in our quality classes. A naive time is in the office's time zone."""
        if len(stems) != len(times):
            raise ValueError("each stem needs a time")
        if not any(loaded.product.kind for loaded in self._current.values()):
            raise MachineError("has no product that it may cut; load a .pin first", at=self._key)
        counts, first = Counts(list(self._current.values()), self._known.species), 0
        while first < len(stems):
            stop = first + min(max(self._predictor.stems, _FIRST_BATCH), _LARGEST_BATCH)
            batch = [self._grades.keyed_in(stem) for stem in stems[first:stop]]
            feeding = Feeding(batch, counts, self._predictor, self._operator)
            sawn, measured = feeding.run()
            self._predictor.learn(measured)
            pieces = pieces_of(feeding.profiles, measured, sawn, counts)
            for stem, own, time in zip(measured, pieces, times[first:stop], strict=True):
                self._stems.append(CutStem(len(self._stems) + 1, time, stem, own))
            first = stop

    def report(self, cumulative: bool = False) -> str:
        """An .hpr of the stems since the last report, or of all."""
        stems = self._stems[0 if cumulative else self._reported :]
        self._reported = len(self._stems)
        keys = {piece.product_key for stem in stems for piece in stem.pieces} - {UNCLASSIFIED}
        keys |= {loaded.key for loaded in self._current.values()}
        versions = [self._versions[key - 1] for key in sorted(keys)]
        known = self._known
        of_products = [species_name(own.product.species_id, known.species) for own in versions]
        of_stems = {own.stem.species: known.species_named(own.stem.species).name for own in stems}
        preamble = Preamble(self._key, True, self._currency)
        names = [*(own.name for own in known.species), *of_products, *of_stems.values()]
        groups = preamble.add_species(known.species_named(n) if n else Species("") for n in names)
        for loaded, species in zip(versions, of_products, strict=True):
            definition = deepcopy(loaded.product.definition)
            body = find(definition, "ClassifiedProductDefinition")
            body.replace(find(body, "SpeciesGroupUserID"), find(definition, "ProductUserID"))
            add(body, "SpeciesGroupKey", groups[species])
            preamble.add_product(loaded.key).append(body)
        preamble.add_object(_OBJECT_KEY, "")
        species_keys = {given: groups[name] for given, name in of_stems.items()}
        return with_stems(preamble.root, stems, _OBJECT_KEY, species_keys)
