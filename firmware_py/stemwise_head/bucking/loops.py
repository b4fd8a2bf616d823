"""The hot loops of a sample and a decision. A build for a board makes machine code of them.

They work on arrays of integers, `stem`, `job` and `ways`, whose cells are named below. Viper fills
in only a module's own constants, so the names live here. Viper also has its rules:

- It checks no index. Every value is an int, and a call's result needs int().
- A cell is never negative, since a 64-bit machine would read it unsigned. One that holds a signed
  value has BIAS added.
- It has no min() or max(), and a function must return something.

The strategies compare logs in points: volume in cl × scaled price / 1024, plus each constraint's
price × the slack that the log adds. docs/reference/strategies.md gives the method.
"""

from stemwise_link import const
from stemwise_link.native import micropython, ptr8, ptr16, ptr32

from .scales import volume_cl

BIAS = const(1 << 29)
NO_FIT = const(-(1 << 30))  # as points
_MOST_POINTS = const((1 << 30) - 2)
_SAMPLES = const(641)
_TOP_CM = const(6400)
_FULL_FACTOR = const(10000)
_DENSITY_ONE = const(10000)
_BEYOND = const(1 << 16)  # thicker and longer than anything

# stem: what is known of it
RECEIVED = const(0)  # samples that arrived, usable or not
SEEN = const(1)  # samples that are settled
READY = const(2)  # samples that may be bucked: settled ones, then any predicted ones
RISE_MM = const(3)  # how far noise takes a reading above the one before
GAP_START = const(4)  # the stretch that had no readings, in samples
GAP_END = const(5)
CHANGES_END = const(6)  # where the rows at CHANGES end
TAKERS_END = const(7)  # where the list at TAKERS ends
SHORTEST_CM = const(8)  # the shortest cut, and the thinnest top, of those
THINNEST_MM = const(9)
BARK_SHIFT = const(10)  # from a row over bark to the same under bark; 0 with no bark
EXCESS = const(11)  # signed: the predicted drop in a metre beyond the expected, in 1/64 mm
MEAN_ERROR = const(12)  # of predictions, in 1/64 mm
# stem: the log that was graded last
LOG_START_CM = const(13)
LOG_QUALITY = const(14)
LOG_VOLUME_CL = const(15)
_LOG_SCALED_MM = const(16)
_LOG_POINTS = const(17)  # signed
_LOG_TERMS = const(18)
BEST_POINTS = const(19)  # signed: of the pattern that was chosen last
UNCHANGED = const(20)  # samples that are as they were when their volumes were added up
LOOK = const(21)  # the sample at which the next decision is made
LOG_MID_MM = const(22)  # of the log that was graded last, if its classes go by that; else 0
# stem: rows
CHANGES = const(23)  # pairs of a first sample and a quality
TAKERS = const(CHANGES + 2 * 33)  # the log types that take its species
EXPECTED = const(TAKERS + 64)  # the expected drop from the butt to each metre, in 1/64 mm
OVER_MM = const(EXPECTED + 66)  # a diameter every 10 cm, and then the volume up to each
UNDER_MM = const(OVER_MM + 2 * _SAMPLES)  # the same under bark; a job with no bark ends here
_BARK_UM = const(UNDER_MM + 2 * _SAMPLES)  # the part of the bark that depends on the height
STEM_CELLS = const(_BARK_UM + _SAMPLES)

# job: its head. A cell that is named for a table holds where that starts.
TYPES = const(0)
TYPE_COUNT = const(1)
RULE_SETS = const(2)
RULE_SET_COUNT = const(3)
CONSTRAINTS = const(4)
CONSTRAINTS_END = const(5)
OVERDRAFT = const(6)  # no deficit is allowed once their total has reached this
WAY_MASK = const(7)  # the size of the ring of ways, less 1
BUTT_END_CM = const(8)  # where to try again if there is no butt log; 0 if there is no point
LAST_BAND = const(9)
STRENGTH = const(10)  # the scaled price of a target of TARGET_ONE
LOG_BY_LOG = const(11)  # 1: prices move with each log, so each takes its own rule-set
EXTRA_CM = const(12)  # signed: by how much a piece is longer than its log
RISK_MM = const(13)  # a top this near a limit may be beyond it at the mill
HEAD_CELLS = const(14)
# job: a log type
NUMBER = const(0)
LENGTHS = const(1)
LENGTHS_END = const(2)
MIN_TOP_MM = const(3)
MAX_TOP_MM = const(4)
MAX_BUTT_MM = const(5)
TOP_OFFSET_CM = const(6)
LIMITS_UNDER = const(7)  # 1 or 0
VOLUME_UNDER = const(8)
QUALITIES = const(9)  # a bit for each that it accepts
CLASSES = const(10)  # the least top, or middle, of each diameter class
CLASS_COUNT = const(11)
SCALE = const(12)
NEEDS = const(13)  # what the scale needs beside the top and the length
ROUND_MM = const(14)
WHOLE_CM_BELOW_MM = const(15)  # a top below this goes down to a whole cm instead
LENGTH_STEP_CM = const(16)  # the length as cut goes down to this; 0 takes the class's length
CUT_FROM_STEM = const(17)  # logs so far
_TRIED = const(18)  # the same, with those of the pattern that is being tried
LOWEST_START_CM = const(19)
HIGHEST_START_CM = const(20)
TARGET_CL = const(21)  # the volume that each log counts as in a distribution by number; else 0
LOSS = const(22)  # of its points if it is, in 1/LOSS_ONE
PER_M3 = const(23)  # a scale by weight: its density; else 0
TOPS = const(24)  # a scale by table: how many rows it has, and then the least top of each
LEAST_MID_MM = const(25)  # 0 if its classes go by the top
FACTORS = const(26)  # by quality: its price factor + 1, or 0 if it is not accepted
TYPE_CELLS = const(FACTORS + 16)
# job: a length of a log type
TYPE = const(0)
CLASS_CM = const(1)
CUT_CM = const(2)
PRICES = const(3)  # by diameter class: its scaled price + 1, or 0 if it is forbidden
FIRST_BAND = const(4)
TARGETS = const(5)  # by diameter class, signed: how much its cell is asked for; 0 if it has none
_LAST_SIZE = const(6)  # the volume that its scale gave last, and for which top and length
_LAST_VOLUME_CL = const(7)
VOLUMES_CL = const(8)  # by row of its type's table; 0 if that has none
LENGTH_CELLS = const(9)
# job: a band, the tops of a length that move the constraints alike. The thickest comes first.
BAND_TYPE = const(0)  # its number
FROM_MM = const(1)
TERMS = const(2)  # a term for each constraint; 0 if it touches none
EARLIER_BAND = const(3)  # of any length; 0 if there is none
BONUS = const(4)  # a term, in points
BAND_CELLS = const(7)
# job: a term, whose cells are signed
BY_VOLUME = const(0)
BY_MM = const(1)
FLAT = const(2)
TERM_CELLS = const(3)
# job: a constraint
SLACK = const(0)  # signed
_TRIED_SLACK = const(1)
SPREAD = const(2)  # of one stem's slack; 0 if it is not guarded
DEFICIT_RULE = const(3)
RESERVE = const(4)  # signed; 0 if no other may run a deficit for it
CORNER = const(5)  # signed: with less slack, it has none for one more log; 0 if that is no matter
CONSTRAINT_CELLS = const(6)
# job: a rule, with the fields of stemwise_link.job.Rule
RULE_MIN_TOP_MM = const(0)
RULE_QUALITIES = const(1)
RULE_MAX_COUNT = const(2)
RULE_FIRST_LENGTH = const(3)
RULE_LAST_LENGTH = const(4)
RULE_CELLS = const(5)
# ways: for each sample, the best way found to cut up to there
_WAY_TOTAL = const(0)  # its points + 1, or 0 if there is no way
_WAY_END_CM = const(1)
_WAY_FIRST = const(2)  # the length of its first log, or 0
_WAY_FIRST_START_CM = const(3)
_WAY_SKIPPED = const(4)
WAY_CELLS = const(5)

# What a scale needs, as in scales.py
_SOLID = const(1)
_MID = const(2)
_BUTT = const(3)

# When a constraint may run a deficit
NEVER = const(0)  # but once it does, as the next
TO_EASE = const(1)  # for a log that lessens the total deficit
FOR_ANOTHER = const(2)  # on credit, for a log that adds to a slack that is below its RESERVE
FOR_ANY_LOG = const(3)  # on credit

TARGET_ONE = const(256)
LOSS_ONE = const(256)

# How next_log() takes what has not been measured
AS_READY = const(0)  # the stem ends with its ready samples
AS_POSSIBLE = const(1)  # only what has been measured can rule a log out
AS_PREDICTED = const(2)

_STEEP_MM = const(5)  # with a share of the diameter: one real step in 200 is steeper
_UNEVEN_MM = const(3)
_STEEP_PARTS = const(32)
_PLAIN_FROM = const(21)  # below, a steep step may be down from a false first reading
_GAIN_BITS = const(12)
_WIDEST_MM = const(2000)
_ONE_MM = const(64)
BETWEEN = const(16)  # a tree's size lies this finely between two rows of drops
_PRIOR_STEMS = const(3)  # what the prior weighs in a drop
_MOST_MISS = const(60 * _ONE_MM)  # a fork or a break teaches nothing
_MOST_DROP = const(30000)
_ERROR_SAMPLES = const(50)  # MEAN_ERROR is for this many less 10 ahead
_BENEFIT_OF_DOUBT = const(3)  # a log is tried unless predicted this many half errors too thin
BARK_FADES_TO_UM = const(120)
DEFICIT_STEPS = const(16)  # deficits are in this fraction of what one stem moves a slack


@micropython.viper
def steepest_mm(stem: ptr32) -> int:
    """The greatest drop to the next sample that is believed at once."""
    last = OVER_MM + stem[SEEN] - 1
    most = _STEEP_MM + stem[last] // _STEEP_PARTS
    if stem[SEEN] == stem[LOOK] and stem[SEEN] > 1:  # a cut may hang on this one
        uneven = _UNEVEN_MM + 2 * (stem[last - 1] - stem[last])
        if uneven < most:
            most = uneven
    return most + stem[RISE_MM]


@micropython.viper
def settle(stem: ptr32, reading: int) -> int:
    """Adds a sample. A stem never grows thicker upwards, so one that rises is pooled with those
    below it: the falling profile that is nearest to the readings, and has their sum."""
    stop = OVER_MM + stem[SEEN] + 1
    at = stop - 1
    total = reading
    while at > OVER_MM and stem[at - 1] * (stop - at) < total:
        at -= 1
        total += stem[at]
    if at - OVER_MM < stem[UNCHANGED]:
        stem[UNCHANGED] = at - OVER_MM
    while at < stop:
        stem[at] = (total + stop - at - 1) // (stop - at)
        total -= stem[at]
        at += 1
    stem[SEEN] += 1
    return at


@micropython.viper
def settle_plain(stem: ptr32, readings: ptr32, at: int, stop: int) -> int:
    """Settles readings as long as there is no doubt about them. Returns where it stopped."""
    while at < stop and stem[SEEN] == stem[RECEIVED]:
        reading = readings[at]
        last = reading
        if stem[SEEN]:
            last = stem[OVER_MM + stem[SEEN] - 1]
        if reading == 0 or reading > last + stem[RISE_MM]:
            break
        if reading < last - _UNEVEN_MM and reading < last - int(steepest_mm(stem)):
            if at + 2 >= stop or stem[SEEN] <= _PLAIN_FROM:
                break
            if readings[at + 1] > reading or readings[at + 2] > readings[at + 1]:
                break
            if readings[at + 2] == 0:
                break
        if reading > last:
            settle(stem, reading)
        else:
            stem[OVER_MM + stem[SEEN]] = reading
            stem[SEEN] += 1
        stem[RECEIVED] += 1
        at += 1
    return at


@micropython.viper
def correct(readings: ptr32, count: int, gain: int, offset: int) -> int:
    """By the head's calibration. A lost reading stays lost."""
    at = 0
    while at < count:
        if readings[at]:
            reading = readings[at] * gain + offset >> _GAIN_BITS
            if reading < 1:
                reading = 1
            if reading > _WIDEST_MM:
                reading = _WIDEST_MM
            readings[at] = reading
        at += 1
    return at


@micropython.viper
def add_up(stem: ptr32, row: int, start: int, stop: int) -> int:
    """The volume in cm3 up to each of these samples. 71/904 is π/40."""
    at = row + start
    if start == 0:
        at += 1
    total = stem[at - 1 + _SAMPLES]
    below = stem[at - 1] * stem[at - 1]
    while at < row + stop:
        above = stem[at] * stem[at]
        total += ((below + above) * 71 + 904) // 1808
        stem[at + _SAMPLES] = total
        below = above
        at += 1
    return total


@micropython.viper
def lay_bark(stem: ptr32, base_um: int, excess_um: int, fading: int, slope_um: int) -> int:
    """The terms are those of bark.py."""
    at = _BARK_UM
    while at < _BARK_UM + _SAMPLES:
        stem[at] = 0
        if base_um + excess_um > 0:
            stem[at] = base_um + excess_um
        if excess_um > BARK_FADES_TO_UM:
            excess_um -= (excess_um * fading + 32768) >> 16
        else:
            excess_um -= slope_um
        at += 1
    return at


@micropython.viper
def lay_bark_class(stem: ptr32, at: int, stop: int, least_mm: int, bark_um: int) -> int:
    """One thickness of bark, as far as the stem is that thick. Returns where it stopped."""
    while at < stop and stem[OVER_MM + at] >= least_mm:
        stem[_BARK_UM + at] = bark_um
        at += 1
    return at


@micropython.viper
def strip_bark(stem: ptr32, at: int, stop: int, factor: int, least_um: int) -> int:
    while at < stop:
        over = stem[OVER_MM + at]
        bark = stem[_BARK_UM + at] + over * factor // 100
        if bark < least_um:
            bark = least_um
        under = over - (bark + 500) // 1000
        if under < 0:
            under = 0
        stem[UNDER_MM + at] = under
        at += 1
    return at


@micropython.viper
def predict_rest(stem: ptr32) -> int:
    """Writes diameters above the measured ones until nothing could be cut. Returns their end."""
    at = stem[SEEN]
    level = (stem[OVER_MM + at - 1] * _ONE_MM + _ONE_MM // 2) * 10
    while at < _SAMPLES and level >= stem[THINNEST_MM] * (_ONE_MM * 10):
        metre = (at - 1) // 10
        drop = stem[EXPECTED + metre + 1] - stem[EXPECTED + metre] + (stem[EXCESS] - BIAS)
        if drop < 0:
            drop = 0
        stop = metre * 10 + 11
        if stop > _SAMPLES:
            stop = _SAMPLES
        while at < stop and level > drop:
            level -= drop
            stem[OVER_MM + at] = level // (_ONE_MM * 10)
            at += 1
        if at < stop:
            break
    return at


@micropython.viper
def expected_drop(stem: ptr32, sample: int) -> int:
    below = stem[EXPECTED + sample // 10]
    return below + (stem[EXPECTED + sample // 10 + 1] - below) * (sample % 10) // 10


@micropython.viper
def predicted_mm(stem: ptr32, sample: int) -> int:
    last = stem[SEEN] - 1
    drop = int(expected_drop(stem, sample)) - int(expected_drop(stem, last))
    drop += (stem[EXCESS] - BIAS) * (sample - last) // 10
    if drop < 0:
        drop = 0
    return stem[OVER_MM + last] - (drop + _ONE_MM // 2) // _ONE_MM


@micropython.viper
def mean_error_mm(stem: ptr32, sample: int) -> int:
    """Of the prediction for that sample."""
    return stem[MEAN_ERROR] * (sample - stem[SEEN] + 11) // (_ERROR_SAMPLES * _ONE_MM) + 1


@micropython.viper
def learn_drops(
    drops: ptr16, visits: ptr8, misses: ptr32, row: int, stop: int, weight: int, slowest: int
) -> int:
    """Moves a row of expected drops towards a stem's own. The misses are signed."""
    cell = row
    while cell < stop:
        miss = misses[cell - row] - BIAS
        if miss > _MOST_MISS:
            miss = _MOST_MISS
        if miss < -_MOST_MISS:
            miss = -_MOST_MISS
        drop = drops[cell]
        if drop > _MOST_DROP:  # machine code reads it unsigned
            drop -= 1 << 16
        step = BETWEEN * (visits[cell] + _PRIOR_STEMS)
        drop += (miss * weight + step // 2) // step
        if drop > _MOST_DROP:
            drop = _MOST_DROP
        if drop < -_MOST_DROP:
            drop = -_MOST_DROP
        drops[cell] = drop
        if visits[cell] < slowest and 2 * weight >= BETWEEN:
            visits[cell] = visits[cell] + 1
        cell += 1
    return cell


@micropython.viper
def qualities(stem: ptr32, first: int, stop: int) -> int:
    """A bit for each quality class found from sample `first` up to sample `stop`."""
    bits = 0
    at = CHANGES
    while at < stem[CHANGES_END]:
        if stem[at] <= first:
            bits = 1 << stem[at + 1]
        elif stem[at] < stop:
            bits |= 1 << stem[at + 1]
        at += 2
    return bits


@micropython.viper
def _next_change_cm(stem: ptr32, position_cm: int) -> int:
    at = CHANGES
    while at < stem[CHANGES_END]:
        if stem[at] * 10 > position_cm:
            return stem[at] * 10
        at += 2
    return 0


@micropython.viper
def solid_to_cl(stem: ptr32, row: int, height_cm: int) -> int:
    """Each end of a log is rounded on its own, so that the logs of a stem add up to the stem."""
    sample = height_cm // 10
    volume = stem[row + _SAMPLES + sample]
    extra_cm = height_cm - sample * 10
    if extra_cm:
        diameter = stem[row + sample]
        volume += (diameter * diameter * 71 + 452) // 904 * extra_cm // 10
    return volume // 10


@micropython.viper
def own_volume(job: ptr32, length: int, top: int, solid: int) -> int:
    """By the job's table or density."""
    kind = job[length + TYPE]
    if job[length + VOLUMES_CL] == 0:
        rest = solid % _DENSITY_ONE * job[kind + PER_M3] // _DENSITY_ONE
        return solid // _DENSITY_ONE * job[kind + PER_M3] + rest
    row = 0
    stop = job[job[kind + TOPS]]
    while row + 1 < stop:
        middle = (row + stop) >> 1
        if top < job[job[kind + TOPS] + 1 + middle]:
            stop = middle
        else:
            row = middle
    return job[job[length + VOLUMES_CL] + row]


@micropython.viper
def _scale(stem: ptr32, job: ptr32, length: int, start: int, end: int, at: int) -> int:
    kind = job[length + TYPE]
    row = OVER_MM + job[kind + VOLUME_UNDER] * stem[BARK_SHIFT]
    top = stem[row + at]
    step = job[kind + ROUND_MM]
    if top < job[kind + WHOLE_CM_BELOW_MM]:
        top -= top % 10
    elif step > 1:
        top -= top % step
    stem[_LOG_SCALED_MM] = top
    if job[length + VOLUMES_CL]:
        return int(own_volume(job, length, top, 0))
    cm = job[length + CLASS_CM]
    if job[kind + LENGTH_STEP_CM]:
        cm = end - start - (job[EXTRA_CM] - BIAS)
        cm -= cm % job[kind + LENGTH_STEP_CM]
    needs = job[kind + NEEDS]
    if needs == _SOLID:
        if start + cm < end:
            end = start + cm
        size = int(solid_to_cl(stem, row, end)) - int(solid_to_cl(stem, row, start))
        if job[kind + PER_M3]:
            return int(own_volume(job, length, 0, size))
        return size
    if needs == _MID or needs == _BUTT:
        if needs == _MID:
            start += cm >> 1
        other = stem[row + start // 10]
        return int(volume_cl(job[kind + SCALE], top, cm, other - other % step))
    size = cm << 11 | top
    if job[length + _LAST_SIZE] != size:  # tops change slowly along a stem, and the call is dear
        job[length + _LAST_VOLUME_CL] = int(volume_cl(job[kind + SCALE], top, cm, 0))
        job[length + _LAST_SIZE] = size
    return job[length + _LAST_VOLUME_CL]


@micropython.viper
def grade(stem: ptr32, job: ptr32, length: int, start: int, end: int) -> int:
    """The points of that piece as a log of that length, or NO_FIT. It fills in the LOG_ cells."""
    kind = job[length + TYPE]
    first = start // 10
    at = (end - job[kind + TOP_OFFSET_CM]) // 10
    top = stem[OVER_MM + job[kind + LIMITS_UNDER] * stem[BARK_SHIFT] + at]
    if top < job[kind + MIN_TOP_MM] or top > job[kind + MAX_TOP_MM]:
        return NO_FIT
    if stem[OVER_MM + first] > job[kind + MAX_BUTT_MM]:
        return NO_FIT
    if start < job[kind + LOWEST_START_CM] or start > job[kind + HIGHEST_START_CM]:
        return NO_FIT
    sorting = top
    stem[LOG_MID_MM] = 0
    if job[kind + LEAST_MID_MM]:
        row = job[length + CLASS_CM]
        if job[kind + LENGTH_STEP_CM]:  # the length that _scale() takes
            row = end - start - (job[EXTRA_CM] - BIAS)
            row -= row % job[kind + LENGTH_STEP_CM]
        row = (start + (row >> 1)) // 10
        sorting = stem[OVER_MM + job[kind + LIMITS_UNDER] * stem[BARK_SHIFT] + row]
        if sorting < job[kind + LEAST_MID_MM] or sorting > job[kind + MAX_TOP_MM]:
            return NO_FIT
        stem[LOG_MID_MM] = sorting

    quality = stem[CHANGES + 1]  # the one with the lowest factor, and of equals the last
    factor = job[kind + FACTORS + quality]
    row = CHANGES + 2
    while row < stem[CHANGES_END] and stem[row] * 10 + 10 <= end:
        other = stem[row + 1]
        own = job[kind + FACTORS + other]
        if stem[row] <= first or own < factor or (own == factor and other > quality):
            quality = other
            factor = own
        row += 2
    row = job[kind + CLASS_COUNT] - 1
    while row and sorting < job[job[kind + CLASSES] + row]:
        row -= 1
    price = job[job[length + PRICES] + row]
    if factor == 0 or price == 0:
        return NO_FIT

    volume = int(_scale(stem, job, length, start, end, at))
    stem[LOG_QUALITY] = quality
    stem[LOG_VOLUME_CL] = volume
    band = job[length + FIRST_BAND]
    while sorting < job[band + FROM_MM]:
        band += BAND_CELLS
    stem[_LOG_TERMS] = job[band + TERMS]
    price = (price - 1) * (factor - 1) // _FULL_FACTOR + (job[band + BONUS + BY_VOLUME] - BIAS)
    # In two parts, so that no product leaves a board's small integers.
    points = (volume >> 10) * price + ((volume & 1023) * price >> 10)
    points += (job[band + BONUS + BY_MM] - BIAS) * stem[_LOG_SCALED_MM]
    near = job[RISK_MM] - top + job[kind + MIN_TOP_MM]
    if job[RISK_MM] + top - job[kind + MAX_TOP_MM] > near:
        near = job[RISK_MM] + top - job[kind + MAX_TOP_MM]
    if near > 0 and points > 0:  # the chance falls as a square, from a half at the limit
        near = job[kind + LOSS] * near * near // (job[RISK_MM] * job[RISK_MM])
        points -= points // (2 * LOSS_ONE) * near
    if job[length + TARGETS]:
        if job[kind + TARGET_CL]:
            volume = job[kind + TARGET_CL]
        price = (job[job[length + TARGETS] + row] - BIAS) * job[STRENGTH] // TARGET_ONE
        points += (volume >> 6) * price >> 4
    return points + (job[band + BONUS + FLAT] - BIAS)


@micropython.viper
def guard(stem: ptr32, job: ptr32, slack: int) -> int:
    """Whether the log that was graded last may be cut, given the slacks in the cells `slack`.

    It leaves the slacks after that log in _TRIED_SLACK.
    """
    term = stem[_LOG_TERMS]
    if term == 0:
        return 1
    litres_10 = stem[LOG_VOLUME_CL] // 1000
    rest_cl = stem[LOG_VOLUME_CL] - litres_10 * 1000
    harms = 0
    cornered = 0
    wanted = 0
    deficit_rule = FOR_ANY_LOG
    needed = FOR_ANY_LOG
    deficit_before = 0
    deficit_after = 0
    at = job[CONSTRAINTS]
    while at < job[CONSTRAINTS_END]:
        by_volume = job[term + BY_VOLUME] - BIAS
        # Rounded down, so the guard never thinks that it has more room than it has.
        change = litres_10 * by_volume + (rest_cl * by_volume + (job[term + FLAT] - BIAS)) // 1000
        change += (job[term + BY_MM] - BIAS) * stem[_LOG_SCALED_MM]
        before = job[at + slack] - BIAS
        after = before + change
        if before < 0:
            deficit_before += int(deficit(before, job[at + SPREAD]))
        if after < 0:
            deficit_after += int(deficit(after, job[at + SPREAD]))
            if change < 0:
                harms = 1
                own = job[at + DEFICIT_RULE]
                if own == NEVER and before < 0:
                    own = TO_EASE
                if own < deficit_rule:
                    deficit_rule = own
        if change > 0 and job[at + slack] < job[at + RESERVE]:
            needed = FOR_ANOTHER
        if job[at + CORNER]:
            if change < 0 and after < job[at + CORNER] - BIAS:
                cornered += 1
            if change > 0 and before >> 1 < job[at + CORNER] - BIAS:
                wanted = 1
        job[at + _TRIED_SLACK] = int(biased(after))
        at += CONSTRAINT_CELLS
        term += TERM_CELLS
    if cornered > 1 and wanted == 0:  # after it, every log would have to borrow
        return 0
    if harms == 0 or (deficit_rule >= TO_EASE and deficit_after < deficit_before):
        return 1
    if deficit_rule >= needed and deficit_after < job[OVERDRAFT]:
        return 1
    return 0


@micropython.viper
def deficit(slack: int, spread: int) -> int:
    if spread == 0:
        return 0
    most = 1 << 25
    if spread < DEFICIT_STEPS:
        most = 1 << 20
    if slack + most > 0:
        most = 0 - slack
    return most * DEFICIT_STEPS // spread + 1


@micropython.viper
def biased(value: int) -> int:
    """A signed value as a cell holds it."""
    if value >= BIAS:
        return 2 * BIAS - 1
    if value + BIAS < 0:
        return 0
    return value + BIAS


@micropython.viper
def _skip(stem: ptr32, job: ptr32, start: int, last: int) -> int:
    """Where to try again when nothing fits at `start`; 0 if there is no point."""
    if start + stem[SHORTEST_CM] > last:
        return 0
    sample = start // 10
    if sample >= stem[READY]:
        sample = stem[READY] - 1
    quality = int(qualities(stem, sample, sample))
    thickest = 0  # the thickest butt that any log of this quality is sure to take
    taker = TAKERS
    while taker < stem[TAKERS_END]:
        kind = stem[taker]
        taker += 1
        own = job[kind + MAX_TOP_MM]
        if job[kind + MAX_BUTT_MM] < own:
            own = job[kind + MAX_BUTT_MM]
        if job[kind + QUALITIES] & quality and own > thickest:
            thickest = own
    if thickest and thickest < stem[OVER_MM + sample]:
        return start // 10 * 10 + 10
    change_cm = int(_next_change_cm(stem, start))
    if start < job[BUTT_END_CM] and (change_cm == 0 or change_cm > job[BUTT_END_CM]):
        return job[BUTT_END_CM]
    return change_cm


@micropython.viper
def _may_fit(stem: ptr32, job: ptr32, kind: int, rule: int, start: int, end: int, how: int) -> int:
    last = stem[SEEN] - 1
    at = (end - job[kind + TOP_OFFSET_CM]) // 10
    known = at
    if known > last:
        known = last
    if end > _TOP_CM or stem[OVER_MM + known] < job[rule + RULE_MIN_TOP_MM]:
        return 0
    first = start // 10
    stop = end // 10
    if stop > stem[SEEN]:
        stop = stem[SEEN]
    allowed = job[rule + RULE_QUALITIES]
    if int(qualities(stem, first, stop)) | allowed != allowed:
        return 0
    if first <= last and stem[OVER_MM + first] > job[kind + MAX_BUTT_MM]:
        return 0
    if start < job[kind + LOWEST_START_CM] or start > job[kind + HIGHEST_START_CM]:
        return 0
    if how != AS_PREDICTED or at <= last:
        return 1
    bark = stem[OVER_MM + last] - stem[OVER_MM + job[kind + LIMITS_UNDER] * stem[BARK_SHIFT] + last]
    top = int(predicted_mm(stem, at)) - bark
    doubt = _BENEFIT_OF_DOUBT * int(mean_error_mm(stem, at)) >> 1
    if top + doubt >= job[rule + RULE_MIN_TOP_MM] and top - doubt <= job[kind + MAX_TOP_MM]:
        return 1
    return 0


@micropython.viper
def _try_anew(job: ptr32) -> int:
    at = job[TYPES]
    while at < job[TYPES] + job[TYPE_COUNT] * TYPE_CELLS:
        job[at + _TRIED] = job[at + CUT_FROM_STEM]
        at += TYPE_CELLS
    at = job[CONSTRAINTS]
    while at < job[CONSTRAINTS_END]:
        job[at + _TRIED_SLACK] = job[at + SLACK]
        at += CONSTRAINT_CELLS
    return at


@micropython.viper
def _first_that_fits(stem: ptr32, job: ptr32, rule_set: int, start: int, how: int) -> int:
    """The priority-list algorithm (Laroze, 1994): the first log type in the list that fits.

    The thesis never returns to a type that it has passed. On a tapering stem of one quality such a
    type could not fit higher up anyway, so reading the list from its top for every log makes the
    same cuts, and also starts again above a change of quality or a butt that was too thick.
    """
    rules = job[RULE_SETS] + rule_set * job[TYPE_COUNT] * RULE_CELLS
    last = (stem[READY] - 1) * 10
    while True:
        stem[LOG_START_CM] = start
        here = _BEYOND  # a stem only gets thinner, so this rules out most types at a glance
        if start < last:
            here = stem[OVER_MM + start // 10]
        taker = TAKERS
        while taker < stem[TAKERS_END]:
            kind = stem[taker]
            taker += 1
            rule = rules + job[kind + NUMBER] * RULE_CELLS
            least = job[rule + RULE_MIN_TOP_MM]
            if here < least or job[kind + _TRIED] >= job[rule + RULE_MAX_COUNT]:
                continue
            row = OVER_MM + job[kind + LIMITS_UNDER] * stem[BARK_SHIFT]
            allowed = job[rule + RULE_QUALITIES]
            length = job[kind + LENGTHS] + (job[rule + RULE_LAST_LENGTH] + 1) * LENGTH_CELLS
            while length > job[kind + LENGTHS] + job[rule + RULE_FIRST_LENGTH] * LENGTH_CELLS:
                length -= LENGTH_CELLS
                end = start + job[length + CUT_CM]
                if end > last:
                    if how != AS_READY and int(_may_fit(stem, job, kind, rule, start, end, how)):
                        return length
                elif (
                    stem[row + (end - job[kind + TOP_OFFSET_CM]) // 10] >= least
                    and int(qualities(stem, start // 10, end // 10)) | allowed == allowed
                ):
                    points = int(grade(stem, job, length, start, end))
                    if points != NO_FIT:
                        stem[_LOG_POINTS] = int(biased(points))
                        return length
        end = last
        if how != AS_READY:
            end += stem[SHORTEST_CM]
        start = int(_skip(stem, job, start, end))
        if start == 0:
            return 0


@micropython.viper
def next_log(stem: ptr32, job: ptr32, rule_set: int, start: int, how: int) -> int:
    """The length that the rule-set cuts next, from LOG_START_CM; 0 if none."""
    _try_anew(job)
    return int(_first_that_fits(stem, job, rule_set, start, how))


@micropython.viper
def best_rule_set(stem: ptr32, job: ptr32, start: int) -> int:
    """The adaptive strategy: the best whose logs the guard all allows; -1 if there is none.

    LOG_BY_LOG, only the first log is judged.
    """
    best = -1
    best_points = 0
    rule_set = 0
    while rule_set < job[RULE_SET_COUNT]:
        points = 0
        length = int(next_log(stem, job, rule_set, start, AS_READY))
        judged = 0
        while length and (judged or int(guard(stem, job, _TRIED_SLACK))):
            judged = job[LOG_BY_LOG]
            points += stem[_LOG_POINTS] - BIAS
            job[job[length + TYPE] + _TRIED] += 1
            end = stem[LOG_START_CM] + job[length + CUT_CM]
            length = int(_first_that_fits(stem, job, rule_set, end, AS_READY))
        if length == 0 and (best < 0 or points > best_points):
            best = rule_set
            best_points = points
        rule_set += 1
    stem[BEST_POINTS] = int(biased(best_points))
    return best


@micropython.viper
def _try_logs(stem: ptr32, job: ptr32, ways: ptr32, sample: int, beat: int) -> int:
    """Goes on from the way to `sample` by every log. Returns 0 if none can be cut there."""
    way = (sample & job[WAY_MASK]) * WAY_CELLS
    start = ways[way + _WAY_END_CM]
    first = ways[way + _WAY_FIRST]
    last = (stem[READY] - 1) * 10
    quality = int(qualities(stem, sample, sample))
    any_fits = 0
    taker = TAKERS
    while taker < stem[TAKERS_END]:
        kind = stem[taker]
        taker += 1
        if job[kind + QUALITIES] & quality == 0:
            continue
        length = job[kind + LENGTHS] - LENGTH_CELLS
        while length + LENGTH_CELLS < job[kind + LENGTHS_END]:
            length += LENGTH_CELLS
            end = start + job[length + CUT_CM]
            if end > last:
                break
            if stem[OVER_MM + (end - job[kind + TOP_OFFSET_CM]) // 10] < job[kind + MIN_TOP_MM]:
                break
            total = int(grade(stem, job, length, start, end))
            if total == NO_FIT or (first == 0 and int(guard(stem, job, SLACK)) == 0):
                continue
            any_fits = 1
            total += ways[way + _WAY_TOTAL]
            if total > _MOST_POINTS:
                total = _MOST_POINTS
            to = (end // 10 & job[WAY_MASK]) * WAY_CELLS
            if total > beat and total > ways[to + _WAY_TOTAL]:
                ways[to + _WAY_TOTAL] = total
                ways[to + _WAY_END_CM] = end
                ways[to + _WAY_SKIPPED] = 0
                ways[to + _WAY_FIRST] = first
                ways[to + _WAY_FIRST_START_CM] = ways[way + _WAY_FIRST_START_CM]
                if first == 0:
                    ways[to + _WAY_FIRST] = length
                    ways[to + _WAY_FIRST_START_CM] = start
    return any_fits


@micropython.viper
def _skip_to(ways: ptr32, way: int, to: int, end: int) -> int:
    """Goes on from one way to another over waste."""
    ways[to + _WAY_SKIPPED] = 1
    if ways[way + _WAY_TOTAL] >= ways[to + _WAY_TOTAL]:
        ways[to + _WAY_TOTAL] = ways[way + _WAY_TOTAL]
        ways[to + _WAY_END_CM] = end
        ways[to + _WAY_FIRST] = ways[way + _WAY_FIRST]
        ways[to + _WAY_FIRST_START_CM] = ways[way + _WAY_FIRST_START_CM]
    return to


@micropython.viper
def best_first_log(stem: ptr32, job: ptr32, ways: ptr32, start: int) -> int:
    """The priced strategy: the first length of the best pattern, as a longest path; 0 if none.

    `ways` is a ring, which reaches further ahead than any log. After it comes one more way, for
    waste up to a change of quality that is still beyond the ring. All are left empty.
    """
    sample = start // 10
    if sample >= stem[READY]:
        return 0
    mask = job[WAY_MASK]
    way = (sample & mask) * WAY_CELLS
    ways[way + _WAY_TOTAL] = 1
    ways[way + _WAY_END_CM] = start
    ways[way + _WAY_FIRST] = 0
    far = (mask + 1) * WAY_CELLS
    best_total = 0
    best = 0
    while sample < stem[READY]:
        if ways[far + _WAY_TOTAL] and ways[far + _WAY_END_CM] // 10 == sample + mask:
            _skip_to(ways, far, (sample + mask & mask) * WAY_CELLS, ways[far + _WAY_END_CM])
            ways[far + _WAY_TOTAL] = 0
        way = (sample & mask) * WAY_CELLS
        total = ways[way + _WAY_TOTAL]
        # A way that has used more of the stem for no more points cannot win.
        if total > best_total or (total and ways[way + _WAY_SKIPPED]):
            if total > best_total:
                best_total = total
                best = ways[way + _WAY_FIRST]
                stem[LOG_START_CM] = ways[way + _WAY_FIRST_START_CM]
            start = ways[way + _WAY_END_CM]
            if int(_try_logs(stem, job, ways, sample, best_total)):
                start = int(_next_change_cm(stem, start))
            else:
                start = int(_skip(stem, job, start, (stem[READY] - 1) * 10))
            if start and start // 10 < stem[READY]:
                to = far
                if start // 10 <= sample + mask:
                    to = (start // 10 & mask) * WAY_CELLS
                _skip_to(ways, way, to, start)
        ways[way + _WAY_TOTAL] = 0
        sample += 1
    stem[BEST_POINTS] = int(biased(best_total))
    return best


@micropython.viper
def pack_profile(stem: ptr32, bits: ptr8) -> int:
    """The settled diameters without loss: for each, a 0 bit for each mm lost and then a 1."""
    sample = 0
    while sample < stem[SEEN]:
        bit = sample + stem[OVER_MM] - stem[OVER_MM + sample]
        bits[bit >> 3] |= 1 << (bit & 7)
        sample += 1
    return sample
