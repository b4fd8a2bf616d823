"""The fields of each request, after its kind."""

from . import limits
from . import messages as m
from .fields import INTEGER, OTHER, TEXT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .fields import Layout

_ANY_NUMBER = 0xFFFFFFFF
_STEM = ("stem", INTEGER, 1, limits.MAX_STEM_NUMBER)

LAYOUTS: "dict[int, Layout]" = {
    m.HELLO: (),
    m.PUT_JOB: (
        ("total", INTEGER, 1, limits.MAX_JOB_BYTES),
        ("offset", INTEGER, 0, limits.MAX_JOB_BYTES),
        ("bytes", OTHER, 0, 0),
    ),
    m.ACTIVATE: (("job", INTEGER, 1, _ANY_NUMBER), ("crc32", OTHER, 0, 0)),
    m.READ: (
        ("what", INTEGER, m.JOB, m.STATUS),
        ("number", INTEGER, 0, _ANY_NUMBER),
        ("offset", INTEGER, 0, 1 << 20),
    ),
    m.SEAL: (),
    m.FREE: (("segment", INTEGER, 0, _ANY_NUMBER),),
    m.REPORTED: (("logs", INTEGER, 0, _ANY_NUMBER), ("damage", INTEGER, 0, 1)),
    m.STEM: (_STEM, ("species", TEXT, 0, 0), ("scan", INTEGER, 0, 1)),
    m.MEASURE: (
        _STEM,
        ("first", INTEGER, 0, limits.MAX_SAMPLES),
        ("quality", INTEGER, 1, limits.MAX_QUALITY),
        ("diameters_mm", limits.MAX_SAMPLES_PER_FRAME, 0, limits.MAX_DIAMETER_MM),
        ("top", INTEGER, 0, 1),
    ),
    m.CUT: (
        _STEM,
        ("start", INTEGER, 0, limits.TOP_CM),
        ("end", INTEGER, 1, limits.TOP_CM),
        ("log_type", INTEGER, 0, m.NO_LOG),
        ("rule_set", INTEGER, 0, m.NO_RULE_SET),
        ("reason", INTEGER, m.ADVISED, m.UNADVISED),
    ),
    m.END: (
        _STEM,
        ("ending", INTEGER, m.FINISHED, m.DROPPED),
        ("reversed_cm", INTEGER, 0, 1000000),
    ),
    m.TRIAL: (("identity", INTEGER, 0, (1 << 30) - 1),),
}
