"""What a .pin will give: its stems known whole, and its logs in the market's own terms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...bucking.grading import Starts, grade, log_value
from ...bucking.optimal.cuts import Cuts
from ...bucking.optimal.longest_path import batch_size
from ...bucking.optimal.near_optimal import Tally
from ...formats.stanford.grades import GradeMap
from ...formats.stanford.pin.instruction import originals_of
from ...model.arrays import Ints
from ...model.logs import Logs
from ...model.markets.market import Market
from ...model.messages import InputError
from ...model.trees.profiles import Profiles
from ...model.trees.stems import Stem
from .choosing import NO_CUT, Options
from .products import SOURCE, Product, machines_market, read_pin


def _log_types(products: Sequence[Product], market: Market) -> Ints:
    """The place in the market of each product's log type."""
    versions = sorted(
        (kept.place, kept.user_id, number)
        for number, _, original in originals_of(market)
        if number is not None
        for kept in original.products
    )
    by_id = {user_id: number for _, user_id, number in versions}
    by_name = {" ".join(kind.name.split()): number for number, kind in enumerate(market.logs)}
    for product in products:
        if product.user_id not in by_id and product.name not in by_name:
            raise InputError(f"its product {product.name!r} is not in {market.name}", at=SOURCE)
    return np.array([by_id.get(own.user_id, by_name.get(own.name)) for own in products])


def _bucked(
    profiles: Profiles, cuts: Cuts, deviations: Sequence[float], tally: Tally
) -> Iterator[Ints]:
    """For each log of the stems in turn, rows of stems, start rows and cuts."""
    options = Options(profiles, cuts)
    stem: Ints = np.arange(profiles.size)
    row: Ints = np.zeros_like(stem)
    while len(stem):
        row, cut = options.choose(stem, row, deviations, tally)
        stem, row, cut = chosen = np.array([stem, row, cut])[:, cut != NO_CUT]
        yield chosen
        row = row + cuts.cut_cm[cut] // cuts.step_cm


def _as_bought(starts: Starts, number: int, cut_cm: Ints) -> Logs:
    """As in a report, a log outside the market's specification gets its type's lowest price."""
    kind = starts.profiles.market.logs[number]
    lengths, which = np.unique(cut_cm, return_inverse=True)
    index = np.array([kind.length_index(cm) for cm in lengths.tolist()])[which]
    logs, fits = grade(starts, number, np.maximum(index, 0), cut_cm)
    lowest = log_value(kind, logs.volume_cl, np.nanmin(kind.price_table), 1.0)
    return replace(logs, value=np.where(fits & (index >= 0), logs.value, lowest))


def buck_to_instruction(
    pin: str, stems: Sequence[Stem], market: Market, grades: Mapping[int, int]
) -> Logs:
    """The stems are only a sample of the site, so the products' limitations are not counted."""
    products = [product for product in read_pin(pin)[0] if product.kind]
    if not products:
        return Logs.join([])
    market, keyed_in = market.with_kerf(0), GradeMap(grades).keyed_in
    machines, log_types = machines_market(products, market.species), _log_types(products, market)
    cuts, deviations = Cuts(machines), [product.deviation for product in products]
    tally, size, found = Tally(cuts.cells), batch_size(stems, cuts), []
    for first in range(0, len(stems), size):
        batch = stems[first : first + size]
        graded = Profiles([keyed_in(stem) for stem in batch], machines)
        stem, row, cut = np.concatenate(list(_bucked(graded, cuts, deviations, tally)), axis=1)
        starts, kinds = Starts(Profiles(batch, market), stem, row * cuts.step_cm), cuts.kind[cut]
        for number in np.unique(log_types[kinds]).tolist():
            own = log_types[kinds] == number
            logs = _as_bought(starts[own], number, cuts.cut_cm[cut[own]])
            found.append(replace(logs, stem=logs.stem + first))
    return Logs.join(found).in_order()
