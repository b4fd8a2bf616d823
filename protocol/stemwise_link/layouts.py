"""The arrays of a job. fields.py says how to read these tables, and job.py names their numbers."""

from . import limits
from .fields import INTEGER, OTHER, ROWS, TEXT

_WIDEST = limits.MAX_DIAMETER_MM
HUGE = 1 << 50
MOST_TARGET_PRICE = 2048
MOST_USUAL_CL = 1 << 22
MOST_REVERSE_POINTS = 1 << 22
MOST_RISK_MM = 250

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
    ("overdraft", INTEGER, 0, (1 << limits.MAX_CONSTRAINTS) - 1),  # a bit each: deficit allowed
    ("predict", INTEGER, 0, 1),
    ("look_ahead_cm", INTEGER, 0, limits.MAX_LOOK_AHEAD_CM),
    ("forecast", OTHER, 0, 0),  # the planned mix; only the office reads it
    ("stems", INTEGER, 0, limits.MAX_STEM_NUMBER, 0),  # that the job is expected to have
    ("target_loss", INTEGER, 0, 10000, 0),  # what distributions may cost, in 1/10,000 of the value
    (
        "target_price",
        INTEGER,
        0,
        MOST_TARGET_PRICE,
        0,
    ),  # the most that a scaled price moves for them
    ("head", OTHER, 0, 0, None),
    ("tables", OTHER, 0, 0, None),  # bytes: the scales that the office has worked out
)

SPECIES = (
    ("name", TEXT, 0, 0),
    ("bark", INTEGER, 0, 100000),  # the function, and then its two parameters
    ("first", INTEGER, 0, 100000),
    ("second", INTEGER, 0, 100000),
    # A table of bark: where its classes start, and a row of heights for each class of diameter
    ("classes_mm", limits.MAX_BARK_CLASSES, 0, _WIDEST, None),
    ("heights_cm", limits.MAX_BARK_CLASSES, 0, limits.TOP_CM, None),
    ("bark_um", limits.MAX_BARK_CLASSES * limits.MAX_BARK_CLASSES, 0, limits.MAX_BARK_UM, None),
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
    ("window_low_cm", INTEGER, -20, 250, -5),
    ("window_high_cm", INTEGER, -20, 250, 5),
    ("cost", INTEGER, 0, limits.MAX_PRICE, 0),
    ("max_top_mm", INTEGER, 1, _WIDEST, _WIDEST),
    ("max_butt_mm", INTEGER, 1, _WIDEST, _WIDEST),
    ("flags", INTEGER, 0, 127, 0),
    ("top_offset_cm", INTEGER, 0, 30, 0),
    ("species", INTEGER, 0, (1 << limits.MAX_SPECIES) - 1, 0),  # a bit for each; 0 takes any
    ("max_length_cm", INTEGER, 0, limits.TOP_CM, None),
    ("classes_mm", limits.MAX_DIAMETER_CLASSES, 0, _WIDEST, None),
    ("target", OTHER, 0, 0, None),  # its length distribution
    ("scaling", limits.MAX_LENGTHS + 2, 0, 1 << 16, None),
)

CONSTRAINT = (
    ("least", INTEGER, 0, 1),
    ("measure", INTEGER, 1, 5),
    ("per", INTEGER, 0, 6),
    ("limit", INTEGER, 0, HUGE),  # in thousandths
    ("part", limits.MAX_LOG_TYPES, 0, limits.MAX_LOG_TYPES),
    ("whole", limits.MAX_LOG_TYPES, 0, limits.MAX_LOG_TYPES),
    ("shortest_cm", INTEGER, 0, limits.MAX_LENGTH_CM, 0),
    ("longest_cm", INTEGER, 0, limits.MAX_LENGTH_CM, limits.MAX_LENGTH_CM),
    ("tops_mm", 4, 0, _WIDEST, None),  # the least and greatest of the part, then of part and whole
    ("due", INTEGER, -HUGE, HUGE, 0),  # slack that the job must add, evenly over its stems
    ("in_hand", INTEGER, -HUGE, HUGE, 0),  # slack that it starts with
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
    ("barrier", OTHER, 0, 0, None),  # with one, the first three are 0
)

# The rest are kept as the arrays that they travel as, and job.py names their places.
BARRIER = (
    ("price", INTEGER, 0, HUGE),  # in 1/65536
    ("width", INTEGER, 1, HUGE),  # the slack to keep in hand, for each root of a log
    ("log", INTEGER, 1, HUGE),  # what a usual log adds to the whole
    ("reserve", INTEGER, 0, HUGE),  # the slack that one log may take; 0 if it needs no deficit
    ("stems", INTEGER, 0, HUGE),  # that should give BARRIER_LOGS logs
)

TARGET = (
    ("classes_mm", limits.MAX_DIAMETER_CLASSES, 0, _WIDEST),
    ("shares", OTHER, 0, 0),  # bytes: a row of lengths for each class, as uint16 in 1/10,000
    ("log", INTEGER, 1, MOST_USUAL_CL),  # the volume of a usual log, in cl
)

HEAD = (
    ("kerf_cm", INTEGER, 0, 3),
    ("length_bias_cm", INTEGER, -51, 51),  # by which it measures a log too long
    ("sensor_cm", INTEGER, 0, 200),  # above the saw
    ("reverse_cm", INTEGER, 0, limits.TOP_CM),  # at most
    ("reverse_points", INTEGER, 0, MOST_REVERSE_POINTS),  # what a metre of it costs
    ("gain", INTEGER, 2048, 8192),  # a diameter is (reading × gain + offset) // 4096
    ("offset", INTEGER, -(1 << 23), 1 << 23),
    ("risk_mm", INTEGER, 0, MOST_RISK_MM),  # a top this near a limit may be beyond it at the mill
    ("losses", limits.MAX_LOG_TYPES, 0, 256),  # of each type's value if it is, in 1/256
)
