"""Log scales: the volume that a buyer pays for, in centilitres (0.00001 m3).

Each scale uses integer operators only, so the controller calls it with numbers and the planner
with arrays. A job may also bring a table by top and length, or a density. Its volumes are then in
1/100,000 of that scale's own unit, which the controller need not know.
"""

from collections import namedtuple

from stemwise_link import const
from stemwise_link.job import CLASS_LENGTH, CUT_LENGTH, CUT_LENGTH_DM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

JAS_WHOLE_METRES = const(0)  # places in SCALES
JAS = const(6)
JAS_EVEN_MM = const(140)  # thinner tops go down to a whole cm, not an even one


def whole_cm_below_mm(scale: int, step_mm: int) -> int:
    return JAS_EVEN_MM if scale == JAS and step_mm == 20 else 0


def scaled_top(scale: int, step_mm: int, top_mm: "Any") -> "Any":
    if whole_cm_below_mm(scale, step_mm):
        return top_mm - top_mm % (10 + 10 * (top_mm >= JAS_EVEN_MM))
    return top_mm - top_mm % step_mm


def section_cm3(diameter_mm: "Any") -> "Any":
    """The volume of 10 cm of stem. 71/904 is π/40."""
    return (diameter_mm * diameter_mm * 71 + 452) // 904


def _cylinder(diameter_mm: "Any", length_cm: "Any") -> "Any":
    return (section_cm3(diameter_mm) * length_cm + 50) // 100


def jas_cl(top_mm: "Any", length_dm: "Any") -> "Any":
    cm = top_mm // 10
    metres = length_dm // 10
    half_cm = 2 * (cm - (top_mm >= JAS_EVEN_MM) * (cm & 1)) + (metres >= 6) * (metres - 4)
    return (half_cm * half_cm * length_dm + 2) // 4


def _jas(top: "Any", length: "Any", other: "Any") -> "Any":
    return jas_cl(top, length // 20 * 2)  # what is over an even decimetre is trim


def _jas_whole_metres(top: "Any", length: "Any", other: "Any") -> "Any":
    """Too low at most lengths. Jobs and plans that were stored with it keep it."""
    metres = length // 100
    half_cm = top // 20 * 4 + (metres >= 6) * (metres - 4)
    return (metres * half_cm * half_cm * 5 + 1) // 2


def _solid(top: "Any", length: "Any", solid: "Any") -> "Any":
    return solid


def _top(top: "Any", length: "Any", other: "Any") -> "Any":
    return _cylinder(top, length)


def _mid(top: "Any", length: "Any", mid: "Any") -> "Any":
    return _cylinder(mid, length)


def _norwegian_mid(top: "Any", length: "Any", other: "Any") -> "Any":
    # The diameter is top + 5 mm + 5 mm a metre, which needs half millimetres.
    half_mm = 2 * top + 10 + length // 10
    return ((half_mm * half_mm // 4 * 71 + 452) // 904 * (length // 10) + 5) // 10


def _smalian(top: "Any", length: "Any", butt: "Any") -> "Any":
    return (_cylinder(top, length) + _cylinder(butt, length) + 1) // 2


def _estonian(a1: int, a2: int, a3: int) -> "Any":
    """Nilson's formula, with a1 and a2 in 1/10⁸ and a3 in 1/10⁵."""

    def volume(top: "Any", length: "Any", other: "Any") -> "Any":
        row = top * ((a1 + a2 * length // 10) // 100 * length // 1000)
        tenths = row // 10000 * top + row % 10000 * top // 10000
        return (tenths + length * length // 100 * a3 // 1000 + 5) // 10

    return volume


# The third argument that a scale needs
NOTHING = const(0)
SOLID = const(1)
MID = const(2)
BUTT = const(3)

# The last two are defaults: what diameters go down to, and which length is scaled.
Scale = namedtuple("Scale", "name volume_cl needs round_mm length_basis")

# A job names a scale by its place here, so only ever append.
SCALES = (
    Scale("jas-whole-metres", _jas_whole_metres, NOTHING, 20, CLASS_LENGTH),
    Scale("solid", _solid, SOLID, 1, CUT_LENGTH),
    Scale("top", _top, NOTHING, 1, CLASS_LENGTH),
    Scale("mid", _mid, MID, 1, CLASS_LENGTH),
    Scale("norwegian-mid", _norwegian_mid, NOTHING, 10, CUT_LENGTH_DM),
    Scale("smalian", _smalian, BUTT, 1, CLASS_LENGTH),
    Scale("jas", _jas, NOTHING, 20, CLASS_LENGTH),
    Scale("estonian-pine", _estonian(7990000, 14600, 4110), NOTHING, 10, CLASS_LENGTH),
    Scale("estonian-spruce", _estonian(7995000, 16105, 4948), NOTHING, 10, CLASS_LENGTH),
    Scale("estonian-hardwood", _estonian(7830000, 23600, 4500), NOTHING, 10, CLASS_LENGTH),
)


def volume_cl(scale: int, top_mm: int, length_cm: int, other: int) -> "Any":
    return SCALES[scale].volume_cl(top_mm, length_cm, other)
