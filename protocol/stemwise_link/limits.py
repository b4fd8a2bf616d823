"""The sizes that both ends agree on. Anything larger is refused."""

from . import const

MAX_PAYLOAD_BYTES = const(512)
CHUNK_BYTES = const(480)
MAX_JOB_BYTES = const(16384)
MAX_SAMPLES_PER_FRAME = const(64)

MAX_SAMPLES = const(641)  # 64 m
TOP_CM = const(6400)  # the height of the last sample
MAX_BLIND_SAMPLES = const(20)  # at the butt, below the sensor
MAX_DIAMETER_MM = const(2000)
MAX_QUALITY = const(15)
MAX_QUALITY_CHANGES = const(32)
MAX_STEM_NUMBER = const((1 << 30) - 1)
ENDED_STEMS = const(1 << 20)  # a number further behind the last than this starts the count again
MAX_NAME_BYTES = const(120)

MAX_SPECIES = const(16)
MAX_BARK_CLASSES = const(32)  # of diameter in a table of bark, and of height
MAX_BARK_UM = const(200000)
MAX_LOG_TYPES = const(64)
MAX_LENGTHS = const(32)
MIN_LENGTH_CM = const(50)
MAX_LENGTH_CM = const(3000)
MAX_DIAMETER_CLASSES = const(64)
MAX_TARGET_CELLS = const(1440)  # in all of a market's length distributions
MAX_PRICE = const((1 << 30) - 1)
MAX_CONSTRAINTS = const(24)
MAX_RULE_SETS = const(31)
SETTLING_CM = const(30)  # the sensor may pass a cut by this much before it is advised
MAX_LOOK_AHEAD_CM = const(1000)
