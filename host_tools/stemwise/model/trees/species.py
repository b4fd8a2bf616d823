"""Tells the kinds of tree that have built-in constants by the names that people give them."""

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


def tree_kind(species: str) -> str | None:
    letters = unicodedata.normalize("NFKD", species.casefold().replace("ø", "o"))
    words = " ".join(
        re.findall("[a-z]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )
    return next((kind for kind, names in _NAMES.items() if re.fullmatch(names, words)), None)
