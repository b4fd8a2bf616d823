"""A .pin as it is put together: the imported products as they came, and then our own."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from ....model.markets.market import LogType, Market
from ....model.markets.rules import Rule
from ....model.messages import InputError
from ....model.wording import listed
from ...market.imported import DAMAGED, Original, unpack
from ..grades import GradeMap
from ..steering.variants import Variant
from ..xml_reader import Element, find, text
from ..xml_writer import add, message, put, to_text
from .edits import apply_edits
from .product_ids import own_id
from .product_reader import automatic_items, grades_of, items_of, price_of
from .product_writer import add_product, species_id, species_of

_SAW_LOG_SHARE = 0.5  # of the dearest price for its species


@dataclass
class Product:
    body: Element  # its ClassifiedProductDefinition
    number: int | None  # of its log type; None if it is only cut by hand
    species: str
    changed: bool  # so it needs a new date, or the machine would ignore it
    variant: Variant | None = None


def originals_of(market: Market) -> Iterator[tuple[int | None, LogType, Original]]:
    """Each imported log type with its place among the market's; None for those cut by hand."""
    packed = {imported.name: imported.packed for imported in market.imported}
    for number, kind in [*enumerate(market.logs), *((None, kind) for kind in market.by_hand)]:
        if kind.imported in packed:
            yield number, kind, unpack(packed[kind.imported])


def _latest_versions(originals: list[tuple[int | None, LogType, Original]]) -> dict[str, str]:
    """By each ProductUserID, the name of the log type that a machine now has under it."""
    versions = sorted(
        (product.place, product.user_id, kind.name)
        for _, kind, original in originals
        for product in original.products
    )
    return {user_id: name for _, user_id, name in versions}


def replaced_types(market: Market) -> list[str]:
    """The imported ones of which the machine has a later version."""
    originals = list(originals_of(market))
    kept = set(_latest_versions(originals).values())
    return list(dict.fromkeys(kind.name for _, kind, _ in originals if kind.name not in kept))


def _definition(xml: str, kind: LogType, market: Market) -> Element:
    try:
        definition = etree.fromstring(xml, etree.XMLParser(resolve_entities=False))
    except (etree.XMLSyntaxError, ValueError):
        definition = etree.Element("nothing")
    if find(definition, "ClassifiedProductDefinition") is None:
        raise InputError(f"imported ({kind.imported}): {DAMAGED}", at=market.name)
    return definition


def with_old_hand_prices(market: Market) -> set[str]:
    """The types cut by hand that have their imported prices, though their log type's are edited."""
    names = set()
    for number, kind, original in originals_of(market):
        if number is None or kind.prices == original.kind.prices:
            continue
        bodies = (
            find(_definition(own.xml, kind, market), "ClassifiedProductDefinition")
            for own in original.products
        )
        old = {None, *(price_of(item) for body in bodies for item in items_of(body).values())}
        for twin in market.by_hand:
            if twin.name in (kind.name, kind.imported) and all(map(old.issuperset, twin.prices)):
                names.add(twin.name)
    return names


class Instruction:
    def __init__(self, market: Market, grades: GradeMap | None = None) -> None:
        self._market = market
        self._grades = grades or GradeMap({})
        self._root = message("ProductInstruction", "pin", market.currency)
        self._returned: set[tuple[int | None, str]] = set()  # log types and species
        self._notes: list[str] = []
        self.products: list[Product] = []
        originals = list(originals_of(market))
        latest = _latest_versions(originals)
        for number, kind, original in originals:
            self._send_back(number, kind, original, latest)
        linked = {kind.imported for _, kind, _ in originals}
        if gone := [imported.name for imported in market.imported if imported.name not in linked]:
            self._notes.append(
                "Imported, but no longer in the market, and so not written; a machine that has "
                f"them goes on cutting them until they are taken out there: {listed(gone)}."
            )

    def _send_back(
        self, number: int | None, kind: LogType, original: Original, latest: dict[str, str]
    ) -> None:
        market = self._market
        names = {species_id(market, name): name for name in species_of(kind, market)}
        wanted_id = original.species_id if original.species_id in names else next(iter(names))
        self._returned.add((number, names[wanted_id]))
        for kept in original.products:
            if latest[kept.user_id] != kind.name:
                later = [own.name for own in market.logs].index(latest[kept.user_id])
                lost = any(number in c.part and later not in c.part for c in market.constraints)
                ordered = "Warning: " if lost else ""
                self._notes.append(
                    f"{ordered}{kind.name}: is not written, as a machine holds one version of a "
                    f"product and {latest[kept.user_id]} is a later one; take it out of the market."
                )
                continue
            self._root.append(definition := _definition(kept.xml, kind, market))
            body = find(definition, "ClassifiedProductDefinition")
            edited = []
            if number is not None:
                grades = self._grades.permitted(kind.qualities)
                edited = apply_edits(body, original, kind, market, grades)
                if wanted_id != original.species_id:
                    put(body, "SpeciesGroupUserID", wanted_id)
                    edited.append("species")
            if edited:
                self._notes.append(
                    f"{kind.name}: replaces the machine's product {kept.user_id} with the "
                    f"market's edits to its {listed(edited)}."
                )
            self.products.append(Product(body, number, names[wanted_id], bool(edited)))

    def products_of(self, number: int) -> list[Product]:
        return [product for product in self.products if product.number == number]

    def own_species(self, number: int) -> list[str]:
        """Those for which that log type has no imported product."""
        names = species_of(self._market.logs[number], self._market)
        return [name for name in names if (number, name) not in self._returned]

    def add_own(
        self,
        number: int,
        kind: LogType,
        rule: Rule,
        multiplier: int | None = None,
        variant: Variant | None = None,
    ) -> list[Product]:
        added = []
        for name in self.own_species(number):
            definition = add(self._root, "ProductDefinition")
            add(definition, "ProductUserID", own_id(kind, name, variant.name if variant else ""))
            body = add_product(definition, kind, rule, self._market, multiplier)
            add(body, "SpeciesGroupUserID", species_id(self._market, name))
            added.append(Product(body, number, name, True, variant))
        self.products += added
        return added

    def account(self, start_grade: int | None = None) -> Iterator[str]:
        """`start_grade` stands for all species; otherwise each has that of the market."""
        market = self._market
        yield from self._notes
        if any(kind.under_bark for kind in market.logs):
            yield "Bark functions are not part of a .pin; the harvester uses its own."
        names = dict.fromkeys(product.species for product in self.products)
        if unnamed := [name for name in names if not market.species_named(name).user_id]:
            yield (
                f"The harvester must know the species {', '.join(unnamed)}; "
                "set user_id in [[species]] to what it calls them."
            )
        for name in names:
            start = start_grade or market.species_named(name).start_grade
            if start and (saw_logs := self._saw_logs_lost(name, start)):
                yield (
                    f"Warning: the machine starts a stem of {name} at grade {start}, which gets no "
                    f"saw log ({listed(saw_logs)}). It cuts none until the operator keys in "
                    "another grade; map the quality classes to the machine's grades."
                )

    def _saw_logs_lost(self, species: str, grade: int) -> list[str]:
        """A market does not say what a saw log is, so the list prices must tell."""
        kinds = [
            (self._market.logs[product.number], product.body)
            for product in self.products
            if product.species == species and product.number is not None
        ]
        prices = [kind.top_price / kind.unit.usual_m3 for kind, _ in kinds]
        saw_logs = [
            (kind, body)
            for (kind, body), price in zip(kinds, prices, strict=True)
            if price == max(prices) or price > max(min(prices), max(prices) * _SAW_LOG_SHARE)
        ]
        if any(grade in grades_of(body) and automatic_items(body) for _, body in saw_logs):
            return []
        return list(dict.fromkeys(kind.name for kind, _ in saw_logs))

    def changed_ids(self) -> tuple[str, ...]:
        changed = (product.body.getparent() for product in self.products if product.changed)
        return tuple(text(definition, "ProductUserID") for definition in changed)

    def text(self, date: str) -> str:
        """`date` is that of every product that has changed."""
        ids = Counter(text(product.body.getparent(), "ProductUserID") for product in self.products)
        if twice := [user_id for user_id, count in ids.items() if count > 1]:
            raise InputError(
                f"two products would have the ID {twice[0]!r}; give one of "
                "their log types another name",
                at=self._market.name,
            )
        for product in self.products:
            if product.changed:
                put(product.body, "ModificationDate", date)
        return to_text(self._root)
