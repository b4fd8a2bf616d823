"""What may stand beside a verdict, as data. views/remarks.py has the words for each kind."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto


class Gravity(IntEnum):
    """The gravest first. All but a note are doubts, and keep a verdict from being green."""

    LOSS = auto()  # logs are known to be missing, or to be wrongly measured
    QUESTION = auto()  # it is not known which logs belong, so nothing can be confirmed
    SUSPICION = auto()  # the logs may not be all, or may not be rightly counted
    CAUTION = auto()  # the count is sound, but the outcome is less sure than it looks
    NOTE = auto()


class Kind(Enum):
    """Of one gravity, those that come first are the graver."""

    MISSING_LOGS = "missing logs", Gravity.LOSS
    LAPSED_JOB = "lapsed job", Gravity.LOSS
    UNCOUNTED_LOGS = "uncounted logs", Gravity.LOSS
    UNREAD_LOGS = "unread logs", Gravity.LOSS
    NO_BARK = "no bark", Gravity.LOSS

    OLD_RECORD = "old record", Gravity.QUESTION
    UNCLEAR_SOURCE = "unclear source", Gravity.QUESTION
    MISSING_STEMS = "missing stems", Gravity.QUESTION
    GAP = "gap", Gravity.QUESTION
    REPEATED_NUMBERS = "repeated numbers", Gravity.QUESTION

    NO_STEMS = "no stems", Gravity.SUSPICION
    FEW_STEMS = "few stems", Gravity.SUSPICION
    SEVERAL_OBJECTS = "several objects", Gravity.SUSPICION
    UNCLEAR_CORRECTION = "unclear correction", Gravity.SUSPICION
    SHORTER_VERSION = "shorter version", Gravity.SUSPICION
    GUESSED_PRODUCTS = "guessed products", Gravity.SUSPICION

    LOW_CHANCE = "low chance", Gravity.CAUTION
    WRONG_TAPER = "wrong taper", Gravity.CAUTION
    DEFECT = "defect", Gravity.CAUTION
    MANY_OFF_GRADE = "many off grade", Gravity.CAUTION
    WRONG_SITE = "wrong site", Gravity.CAUTION
    EARLIER_OBJECT = "earlier object", Gravity.CAUTION
    CUT_BEFORE_THE_PLAN = "cut before the plan", Gravity.CAUTION
    AT_RISK = "at risk", Gravity.CAUTION
    OLD_INSTRUCTION = "old instruction", Gravity.CAUTION
    INSTRUCTION_FAULT = "instruction fault", Gravity.CAUTION
    NO_RULE_SET = "no rule-set", Gravity.CAUTION
    EDITED_RULE_SET = "edited rule-set", Gravity.CAUTION
    NO_MARGIN = "no margin", Gravity.CAUTION
    LEFT_TO_ANOTHER_JOB = "left to another job", Gravity.CAUTION
    SPECIES_NOT_CUT = "species not cut", Gravity.CAUTION
    SIMULATED = "simulated", Gravity.CAUTION
    UNCALIBRATED = "uncalibrated", Gravity.CAUTION
    NO_SPREAD = "no spread", Gravity.CAUTION
    BOARD_FEET_OVER_BARK = "board feet over bark", Gravity.CAUTION
    OLD_HAND_PRICES = "old hand prices", Gravity.CAUTION
    FAR_BELOW_BOUND = "far below bound", Gravity.CAUTION

    LEFT_OUT = "left out", Gravity.NOTE
    COUNTED_ELSEWHERE = "counted elsewhere", Gravity.NOTE
    LOADED_ELSEWHERE = "loaded elsewhere", Gravity.NOTE
    CORRECTED = "corrected", Gravity.NOTE
    OTHER_SPECIES = "other species", Gravity.NOTE
    FOREIGN_PRODUCTS = "foreign products", Gravity.NOTE
    OFF_GRADE = "off grade", Gravity.NOTE

    def __init__(self, key: str, gravity: Gravity) -> None:
        self.key, self.gravity = key, gravity


@dataclass(frozen=True)
class Remark:
    kind: Kind
    site: str = ""  # of an order
    count: float = 0  # of logs or stems; or a share
    names: tuple[str, ...] = ()  # of the products, species, files or numbers that it is about
    source: str = ""  # the object or job that it is about, as the user may name it

    @property
    def rank(self) -> tuple[int, str]:
        return list(Kind).index(self.kind), self.site
