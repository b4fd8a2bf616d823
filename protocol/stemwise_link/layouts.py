"""The arrays of a job. fields.py says how to read these tables, and job.py names their numbers."""

from . import limits
from .fields import INTEGER, OTHER, ROWS, TEXT

_WIDEST = limits.MAX_DIAMETER_MM
HUGE = 1 << 50

JOB = (
    ("format", INTEGER, 1, 99),
    ("name", TEXT, 0, 0),
    ("currency", TEXT, 0, 0),
    ("decimals", INTEGER, 0, 4),  # of every price and cost
    ("species", ROWS, 0, limits.MAX_SPECIES),
    ("types", ROWS, 1, limits.MAX_LOG_TYPES),  # in priority order
    ("constraints", ROWS, 0, limits.MAX_CONSTRAINTS),
    ("strategy", INTEGER, 0, 2),
    ("rule_sets", ROWS, 0, limits.MAX_RULE_SETS),  # each has a rule, or nil, for every type
    ("controls", ROWS, 0, limits.MAX_CONSTRAINTS),  # one for each constraint, unless it is fixed
    ("joint_gain", INTEGER, 0, HUGE),  # in 1/1024
    ("overdraft", INTEGER, 0, (1 << limits.MAX_CONSTRAINTS) - 1),  # a bit for each that may owe
    ("predict", INTEGER, 0, 1),
    ("look_ahead_cm", INTEGER, 0, limits.MAX_LOOK_AHEAD_CM),
    ("forecast", OTHER, 0, 0),  # the planned mix; only the office reads it
)

SPECIES = (
    ("name", TEXT, 0, 0),
    ("bark", INTEGER, 0, 100000),  # the function, and then its two parameters
    ("first", INTEGER, 0, 100000),
    ("second", INTEGER, 0, 100000),
)

LOG_TYPE = (
    ("name", TEXT, 0, 0),
    ("scale", INTEGER, 0, 31),
    ("round_mm", INTEGER, 1, 20),
    ("length_basis", INTEGER, 0, 2),
    ("lengths_cm", limits.MAX_LENGTHS, limits.MIN_LENGTH_CM, limits.MAX_LENGTH_CM),
    ("min_top_mm", INTEGER, 1, _WIDEST),
    ("prices", OTHER, 0, 0),  # one for all, or a row of lengths for each diameter class
    ("discounts", limits.MAX_QUALITY, -30000, 10000),  # by quality from class 1: 10000 − factor
    ("group", TEXT, 0, 0, ""),
    ("window_low_cm", INTEGER, -20, 50, -5),
    ("window_high_cm", INTEGER, -20, 50, 5),
    ("cost", INTEGER, 0, limits.MAX_PRICE, 0),
    ("max_top_mm", INTEGER, 1, _WIDEST, _WIDEST),
    ("max_butt_mm", INTEGER, 1, _WIDEST, _WIDEST),
    ("flags", INTEGER, 0, 7, 0),
    ("top_offset_cm", INTEGER, 0, 30, 0),
    ("species", INTEGER, 0, (1 << limits.MAX_SPECIES) - 1, 0),  # a bit for each; 0 takes any
    ("max_length_cm", INTEGER, 0, limits.TOP_CM, None),
    ("classes_mm", limits.MAX_DIAMETER_CLASSES, 0, _WIDEST, None),
)

CONSTRAINT = (
    ("least", INTEGER, 0, 1),
    ("measure", INTEGER, 1, 3),
    ("per", INTEGER, 0, 4),
    ("limit", INTEGER, 0, HUGE),  # in thousandths
    ("part", limits.MAX_LOG_TYPES, 0, limits.MAX_LOG_TYPES),
    ("whole", limits.MAX_LOG_TYPES, 0, limits.MAX_LOG_TYPES),
    ("shortest_cm", INTEGER, 0, limits.MAX_LENGTH_CM, 0),
    ("longest_cm", INTEGER, 0, limits.MAX_LENGTH_CM, limits.MAX_LENGTH_CM),
)

RULE = (
    ("min_top_mm", INTEGER, 1, _WIDEST),
    ("qualities", INTEGER, 0, 0xFFFF),  # a bit for each class
    ("max_count", INTEGER, 0, 255, 255),  # from one stem; 255 is no limit
    ("first_length", INTEGER, 0, limits.MAX_LENGTHS, 0),
    ("last_length", INTEGER, 0, limits.MAX_LENGTHS, limits.MAX_LENGTHS),
)

CONTROL = (
    ("price", INTEGER, 0, HUGE),  # at the start, in 1/65536
    ("gain", INTEGER, 0, HUGE),
    ("margin", INTEGER, 0, HUGE),  # slack to keep in hand
    ("spread", INTEGER, 0, HUGE),  # of one stem's slack
)
