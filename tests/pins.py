"""A mill's own .pin, written for the tests, and ways to look into a .pin."""

import tomllib

import stemwise
from lxml import etree
from stemwise.formats.market.reader import market_from
from stemwise.formats.stanford.pin.writer import product_instruction
from stemwise.formats.stanford.xml_reader import NAMESPACE, find, tag, text

from tests.conftest import STANFORD

MILL_DATE = "2022-09-28T18:52:57.384+02:00"
_MILL = """
[[log]]
name = "saw"
species = "NO1_Gran"
length_m = [3.7, 4.3, 4.9, 5.5]
min_diameter_cm = 16
scale = "top"
price_matrix = [
  { from_cm = 16, prices = ["x", 500, 520, 540] }, { from_cm = 18, prices = ["x", 540, 560, 580] },
  { from_cm = 20, prices = ["x", 560, 580, 600] }, { from_cm = 24, prices = ["x", 580, 600, 620] },
  { from_cm = 28, prices = ["x", 600, 620, 640] }, { from_cm = 34, prices = ["x", 600, 620, 640] },
]
quality = { 1 = 1, 2 = 1 }
[[log]]
name = "pulp"
species = "NO1_Gran"
length_m = [3, 4]
min_diameter_cm = 6
scale = "solid"
price = 200
quality = { 1 = 1, 2 = 1, 3 = 1 }
[[log]]
name = "waste"
species = "NO1_Gran"
length_m = 1
min_diameter_cm = 6
scale = "solid"
price = 1
quality = { 9 = 1 }
"""


def mill_pin():
    """Its saw logs of 3.7 m, and its waste, are only cut by hand."""
    pin = product_instruction(market_from(tomllib.loads(_MILL), "mill"), None)[0]
    pin = pin.replace(
        "Forbidden to buck the log even manually", "Only logs bucked manually allowed"
    )
    pin = pin.replace("<PermittedGradeNumber>9</PermittedGradeNumber>", "")
    pin = pin.replace("<ProductUserID>stemwise:NO1_Gran:", '<ProductUserID agency="Buyer">10#')
    root = etree.fromstring(pin.replace("<Price>0<", "<Price>350<").encode())
    buyer = (
        f'<ProductBuyer xmlns="{NAMESPACE}"><BusinessName>A &amp; B</BusinessName></ProductBuyer>'
    )
    for product in root.iter(tag("ClassifiedProductDefinition")):
        find(product, "ModificationDate").text = MILL_DATE
        find(product, "ModificationDate").addnext(etree.fromstring(buyer))
    return etree.tostring(root, encoding="unicode")


def imported(folder, content, *edits, added="", name="a.pin"):
    """The market of that file, after these replacements in its text."""
    (folder / name).write_text(content, "utf-8")
    stemwise.import_market(folder / name, folder / "a.toml", force=True)
    toml = (folder / "a.toml").read_text("utf-8")
    for old, new in edits:
        assert old in toml
        toml = toml.replace(old, new, 1)
    (folder / "a.toml").write_text(f"{toml}\n{added}", "utf-8")
    return stemwise.read_market(folder / "a.toml")


def products(content):
    """The last version of each, by ID."""
    root = etree.fromstring(content if isinstance(content, bytes) else content.encode())
    found = root.iter(tag("ClassifiedProductDefinition"))
    return {text(own.getparent(), ".//ProductUserID"): own for own in found}


def facts(product, *without):
    """Each of its elements, but for those with these names."""
    skipped = {tag(name) for name in without}
    elements = (e for e in product.iter() if e.tag not in skipped)
    return [(e.tag, dict(e.attrib), (e.text or "").strip()) for e in elements]


def cells(product, part):
    return {
        (int(item.get("diameterClassLowerLimit")), int(item.get("lengthClassLowerLimit"))): text(
            item, part
        )
        for item in product.iter(tag("ProductMatrixItem"))
    }


def check_valid(content):
    """Against the schemas, where they are at hand."""
    root = etree.fromstring(content.encode())
    if STANFORD.is_dir():
        name = etree.QName(root).localname
        etree.XMLSchema(file=str(STANFORD.parent / "xsd" / f"{name}_V3p1.xsd")).assertValid(root)


def limited_m3(product):
    """All that its limitations allow together, in the cells that have one."""
    category = text(product, "*/LimitationCategory")
    by_class, by_length = ("cell" in category or own in category for own in ("diameter", "length"))
    limits = {
        (low * by_class, cm * by_length): int(limit)
        for (low, cm), limit in cells(product, "Limitation").items()
    }
    return sum(limit for limit in limits.values() if limit < 1_000_000)
