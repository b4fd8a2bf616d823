"""Tells species by the names and codes that people give them."""

import re
import unicodedata

RADIATA, PINE, SPRUCE, BIRCH, HARDWOOD = "radiata", "pine", "spruce", "birch", "hardwood"
_NAMES = {
    RADIATA: r".*(radiata|insigne|monterey pine).*|p ?rad|pira|pr",
    PINE: "(scots )?pine|pinus( sylvestris)?|tall|furu|fyr|skovfyr|manty|mand|ma|kiefer|priede",
    SPRUCE: "(norway )?spruce|picea( abies)?|(rod)?gran|kuusi|kuusk|ku|fichte|egle",
    BIRCH: "((silver|downy) )?birch|betula.*|bjork|bjerk|birke?|koivu|kask|ks|berzs",
    HARDWOOD: "hardwood|broadleaf|lov|lauv|ovr lov|aspen|asp|haab|haapa|alder|lepp|leppa|lehtpuu",
}
# Cruisers' letters, the USDA's symbols, the US inventory's numbers, and Latin and local names
_CODES = {
    RADIATA: "rad|pinrad|124",
    PINE: "pisy|pinsyl|p sylvestris|pinus s[iy]lvestris.*|scotch pine|ki|(wald)?(kiefer|fohre)"
    "|sosna|so|pin sylvestre|pino silvestre|130",
    SPRUCE: "piab|picabi|p abies|picea abies.*|ns|fi|gemeine fichte|smrk|swierk|epicea|91",
    BIRCH: "bepe|bepu|betpen|bi|sbi|(raudus|hies)koivu|(vart|glas)bjork|bouleau|brzoza|379",
    "Douglas-fir": "df|fd[ci]?|dgl|psme|douglas ?fir|d fir|douglasie|pseudotsuga.*|202",
    "western hemlock": "wh|hw|tshe|(western )?hemlock|tsuga heterophylla|263",
    "western redcedar": "w?rc|cw|thpl|(western )?red ?cedar|thuja plicata|242",
    "Sitka spruce": "ss|pisi|sitka( spruce)?|picea sitchensis|98",
    "ponderosa pine": "pp|py|pipo|ponderosa( pine)?|pinus ponderosa|122",
    "lodgepole pine": "pli?|pico|lodgepole( pine)?|(pinus )?contorta|108",
    "loblolly pine": "lob|pita|loblolly( pine)?|pinus taeda|131",
    "slash pine": "piel|slash( pine)?|pinus elliottii|111",
    "grand fir": "gf|abgr|grand fir|abies grandis|17",
    "western larch": "wl|lw|laoc|western larch|larix occidentalis|73",
    "red alder": "ra|alru|red alder|alnus rubra|351",
    "larch": "lade|(european )?larch|larix( decidua)?|larche|lark|lerk|meleze",
    "oak": "quro|(pedunculate |sessile )?oak|quercus( robur| petraea)?|eiche|ek|eik|chene",
    "silver fir": "ta|abal|(weiss)?tanne|silver fir|abies alba|sapin",
    "beech": "bu|fasy|(european )?beech|(rot)?buche|fagus sylvatica|bok|hetre",
}


def _words(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.casefold().replace("ø", "o"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall("[a-z]+", plain))


def tree_kind(species: str) -> str | None:
    """Stored plans rest on these names, so further ones belong in `_CODES`."""
    return next(
        (kind for kind, names in _NAMES.items() if re.fullmatch(names, _words(species))), None
    )


def species_of(name: str) -> str | None:
    """By its name or its usual code."""
    code = name.strip().lstrip("0") if name.strip().isdigit() else _words(name)
    known = next(
        (own for own, codes in _CODES.items() if re.fullmatch(codes, code)), tree_kind(name)
    )
    return None if known == HARDWOOD else known


def same_species(one: str, other: str) -> bool:
    return one.casefold() == other.casefold() or (species_of(one) or "") == species_of(other)


def full_name(kind: str) -> str:
    return {RADIATA: "radiata pine", PINE: "Scots pine", SPRUCE: "Norway spruce"}.get(kind, kind)
