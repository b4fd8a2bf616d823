"""The numbers in messages. A message is an array that starts with its kind."""

# Requests from the office
HELLO = 1  # -> controller, last stem, 1 if it is open, its last cut in cm, active job
PUT_JOB = 2  # total bytes, offset, bytes -> bytes held, job number once whole
ACTIVATE = 3  # job number, CRC-32 -> 1 if active, 0 if it waits for the stem to end
READ = 4  # what, number, offset -> total bytes, bytes
SEAL = 5  # -> first segment, one past the last sealed segment
FREE = 6  # segment ->
REPORTED = 7  # logs, 1 if the damage too ->

# Requests from the harvester. All but END are answered with advice.
STEM = 16  # stem, species, 1 if the whole stem is scanned first
MEASURE = 17  # stem, first sample, quality, diameters, 1 if the top is reached
CUT = 18  # stem, start cm, end cm, log type, rule-set, reason
END = 19  # stem, ending, cm reversed ->

# Added to any kind above, it means the trial's job and storage, not the machine's own.
# On its own it erases the trial.
TRIAL = 32  # the next trial's identity ->

# Replies
OK = 64
REFUSED = 65  # cause, text

# What READ reads
JOB = 0
SEGMENT = 1
STATUS = 2

# Causes of a refusal
BAD_MESSAGE = 1
BAD_VERSION = 2
BAD_JOB = 3
NOT_FOUND = 4
STORAGE_FAILED = 5
OLD_STEM = 6
SEND_STEM_AGAIN = 7
NO_ACTIVE_JOB = 8
BUSY = 9

# Advice is: action, log type, rule-set, start cm, end cm, detail, flags
FEED = 1  # detail: the height in cm at which the controller wants to look again
SAW = 2
DONE = 3
NO_ADVICE = 4  # detail: why

NO_JOB = 1
DAMAGED_JOB = 2
GAP = 3

# Flags in advice and status
STORAGE_FULL = 1
BEHIND = 2  # a constraint is not met at present
RECOVERED = 4  # storage was found damaged, so the tally may be short
NOT_STORED = 8  # no write succeeds, so a restart would forget the latest cuts
UNKNOWN_SPECIES = 16  # the market does not name this stem's species, and needs it

NO_LOG = 255  # no type: in a CUT "grade it for me", in the journal "fits no type"
NO_RULE_SET = 31

# Reasons for a cut
ADVISED = 0
OVERRIDE = 1
UNADVISED = 2  # the operator's own cut while there was no advice
OFF_WINDOW = 3  # journal only: advised, but the saw missed the cutting window
REASONS = ("advised", "override", "no advice", "missed window")

# How a stem ended
FINISHED = 0
BROKE = 1
DROPPED = 2
ABANDONED = 3  # journal only: the next stem began first
ENDINGS = ("finished", "broke", "dropped", "abandoned")
