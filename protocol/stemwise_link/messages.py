"""The numbers in messages. A message is an array that starts with its kind."""

from . import const

# Requests from the office, and their replies. requests.py has their fields.
HELLO = const(1)  # -> status.Hello
PUT_JOB = const(2)  # -> bytes held, job number once whole
ACTIVATE = const(3)  # -> 1 if active, 0 if it waits for the stem to end
READ = const(4)  # -> total bytes, bytes
SEAL = const(5)  # -> first segment, one past the last sealed segment
FREE = const(6)
REPORTED = const(7)
NAMES = const(8)  # protocol 2 -> job, how many there are, name, lengths in cm

# Requests from the harvester. All but END are answered with advice.
STEM = const(16)
MEASURE = const(17)
CUT = const(18)
END = const(19)
FORCE = const(20)  # from here on, protocol 2
CORRECT = const(21)
AGAIN = const(22)
SPECIES = const(23)

# Added to any kind above, it means the trial's job and storage, not the machine's own.
# On its own it erases the trial.
TRIAL = const(32)

# Replies
OK = const(64)
REFUSED = const(65)  # cause, text

# What READ reads
JOB = const(0)
SEGMENT = const(1)
STATUS = const(2)

# What NAMES names
OF_JOB = const(0)
OF_LOG_TYPE = const(1)
OF_SPECIES = const(2)

# Causes of a refusal
BAD_MESSAGE = const(1)
BAD_VERSION = const(2)
BAD_JOB = const(3)
NOT_FOUND = const(4)
STORAGE_FAILED = const(5)
OLD_STEM = const(6)
SEND_STEM_AGAIN = const(7)
NO_ACTIVE_JOB = const(8)
BUSY = const(9)
CRASHED = const(10)
NOT_MEASURED = const(11)  # SEND_STEM_AGAIN in protocol 1

# Advice is: action, log type, rule-set, start cm, end cm, detail, flags; and in protocol 2 the job
FEED = const(1)  # detail: the height in cm at which the controller wants to look again
SAW = const(2)
DONE = const(3)
NO_ADVICE = const(4)  # detail: why

NO_JOB = const(1)
DAMAGED_JOB = const(2)
GAP = const(3)

# Flags in advice and status
STORAGE_FULL = const(1)
BEHIND = const(2)  # a constraint is not met at present
RECOVERED = const(4)  # storage was found damaged, so the tally may be short
NOT_STORED = const(8)  # no write succeeds, so a restart would forget the latest cuts
UNKNOWN_SPECIES = const(16)  # the market does not name this stem's species, and needs it
FORCED = const(32)  # the log is the operator's choice
OFF_SPECIFICATION = const(64)  # and it does not meet the type that was chosen

NO_LOG = const(255)  # no type: in a CUT "grade it for me", in the journal "fits no type"
REJECT = const(254)  # as a type: the piece is no log, whatever it fits
NO_RULE_SET = const(31)

# Reasons for a cut
ADVISED = const(0)
OVERRIDE = const(1)
UNADVISED = const(2)  # the operator's own cut while there was no advice
OFF_WINDOW = const(3)  # journal only: advised, but the saw missed the cutting window
CORRECTED = const(4)  # journal only: the operator graded it again after the cut
OFF_GRADE = const(5)  # journal only: booked as the operator said, outside that type's specification

# How a stem ended
FINISHED = const(0)
BROKE = const(1)
DROPPED = const(2)
ABANDONED = const(3)  # journal only: the next stem began first
