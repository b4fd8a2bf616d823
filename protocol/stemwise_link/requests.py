"""The fields of each request, after its kind."""

from . import limits
from . import messages as m
from .fields import INTEGER, OTHER, TEXT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .fields import Layout

_ANY_NUMBER = 0xFFFFFFFF
_STEM = ("stem", INTEGER, 1, limits.MAX_STEM_NUMBER)
_SPECIES = ("species", TEXT, 0, 0)
_FIRST = ("first", INTEGER, 0, limits.MAX_SAMPLES)
_END = ("end", INTEGER, 1, limits.TOP_CM)
_LOG_TYPE = ("log_type", INTEGER, 0, m.NO_LOG)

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
    m.NAMES: (("what", INTEGER, m.OF_JOB, m.OF_SPECIES), ("index", INTEGER, 0, m.NO_LOG)),
    m.STEM: (_STEM, _SPECIES, ("scan", INTEGER, 0, 1), ("time", INTEGER, 0, _ANY_NUMBER)),
    m.MEASURE: (
        _STEM,
        _FIRST,
        ("quality", INTEGER, 1, limits.MAX_QUALITY),
        ("diameters_mm", limits.MAX_SAMPLES_PER_FRAME, 0, limits.MAX_DIAMETER_MM),
        ("top", INTEGER, 0, 1),
    ),
    m.CUT: (
        _STEM,
        ("start", INTEGER, 0, limits.TOP_CM),
        _END,
        _LOG_TYPE,
        ("rule_set", INTEGER, 0, m.NO_RULE_SET),
        ("reason", INTEGER, m.ADVISED, m.UNADVISED),
    ),
    m.END: (
        _STEM,
        ("ending", INTEGER, m.FINISHED, m.DROPPED),
        ("reversed_cm", INTEGER, 0, 1000000),
    ),
    m.FORCE: (_STEM, _LOG_TYPE, ("length_cm", INTEGER, 0, limits.TOP_CM)),
    m.CORRECT: (_STEM, _END, _LOG_TYPE),
    m.AGAIN: (_STEM, _FIRST),
    m.SPECIES: (_STEM, _SPECIES),
    m.TRIAL: (("identity", INTEGER, 0, (1 << 30) - 1),),
}
