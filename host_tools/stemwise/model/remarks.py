"""What may stand beside a verdict, as data. views/remarks.py has the words for each kind."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto


class Severity(IntEnum):
    """The gravest first. All but a note are doubts, and keep a verdict from being green."""

    LOSS = auto()  # logs are known to be missing, or to be wrongly measured
    QUESTION = auto()  # it is not known which logs belong, so nothing can be confirmed
    SUSPICION = auto()  # the logs may not be all, or may not be rightly counted
    CAUTION = auto()  # the count is sound, but the outcome is less sure than it looks
    NOTE = auto()


class Kind(Enum):
    """Of one severity, those that come first are the graver."""

    MISSING_LOGS = "missing logs", Severity.LOSS
    LAPSED_JOB = "lapsed job", Severity.LOSS
    UNCOUNTED_LOGS = "uncounted logs", Severity.LOSS
    UNREAD_LOGS = "unread logs", Severity.LOSS
    NO_BARK = "no bark", Severity.LOSS

    OLD_RECORD = "old record", Severity.QUESTION
    UNCLEAR_SOURCE = "unclear source", Severity.QUESTION
    MISSING_STEMS = "missing stems", Severity.QUESTION
    GAP = "gap", Severity.QUESTION
    REPEATED_NUMBERS = "repeated numbers", Severity.QUESTION

    NO_STEMS = "no stems", Severity.SUSPICION
    FEW_STEMS = "few stems", Severity.SUSPICION
    SEVERAL_OBJECTS = "several objects", Severity.SUSPICION
    UNCLEAR_CORRECTION = "unclear correction", Severity.SUSPICION
    SHORTER_VERSION = "shorter version", Severity.SUSPICION
    GUESSED_PRODUCTS = "guessed products", Severity.SUSPICION

    LOW_CHANCE = "low chance", Severity.CAUTION
    WRONG_TAPER = "wrong taper", Severity.CAUTION
    DEFECT = "defect", Severity.CAUTION
    MANY_OFF_GRADE = "many off grade", Severity.CAUTION
    WRONG_SITE = "wrong site", Severity.CAUTION
    EARLIER_OBJECT = "earlier object", Severity.CAUTION
    CUT_BEFORE_THE_PLAN = "cut before the plan", Severity.CAUTION
    AT_RISK = "at risk", Severity.CAUTION
    OLD_INSTRUCTION = "old instruction", Severity.CAUTION
    INSTRUCTION_FAULT = "instruction fault", Severity.CAUTION
    NO_RULE_SET = "no rule-set", Severity.CAUTION
    EDITED_RULE_SET = "edited rule-set", Severity.CAUTION
    NO_MARGIN = "no margin", Severity.CAUTION
    LEFT_TO_ANOTHER_JOB = "left to another job", Severity.CAUTION
    SPECIES_NOT_CUT = "species not cut", Severity.CAUTION
    SIMULATED = "simulated", Severity.CAUTION
    UNCALIBRATED = "uncalibrated", Severity.CAUTION
    NO_SPREAD = "no spread", Severity.CAUTION
    BOARD_FEET_OVER_BARK = "board feet over bark", Severity.CAUTION
    OLD_HAND_PRICES = "old hand prices", Severity.CAUTION
    FAR_BELOW_BOUND = "far below bound", Severity.CAUTION

    LEFT_OUT = "left out", Severity.NOTE
    COUNTED_ELSEWHERE = "counted elsewhere", Severity.NOTE
    LOADED_ELSEWHERE = "loaded elsewhere", Severity.NOTE
    CORRECTED = "corrected", Severity.NOTE
    OTHER_SPECIES = "other species", Severity.NOTE
    FOREIGN_PRODUCTS = "foreign products", Severity.NOTE
    OFF_GRADE = "off grade", Severity.NOTE

    def __init__(self, key: str, severity: Severity) -> None:
        self.key, self.severity = key, severity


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
