"""Packs the profiles in an .hpr's text before it is parsed, as they are most of its elements.

Only a run of elements that differ in nothing but their two whole numbers is packed. Anything else
is left to the XML parser, with all its checks.
"""

import re
import string

PACKED = "StemwisePackedProfile"  # its text is each height and its diameter in turn
_TAG = PACKED.encode()
_START, _END = b"<DiameterValue ", b"</StemDiameters>"
_POSITION, _AVERAGE = rb'diameterPosition="\d++"', rb'diameterMeasurementCategory="Average"'
_RUNS = [
    re.compile(rb"(?:<DiameterValue %s>\d++</DiameterValue>[ \t\r\n]*+)++" % attributes)
    for attributes in (_POSITION + b" " + _AVERAGE, _AVERAGE + b" " + _POSITION, _POSITION)
]
# What is left is numbers, blanks, and the line ends, which keep the places in messages right.
_DROPPED = string.ascii_letters.encode() + b'/="\r\t '
_BLANKS = bytes.maketrans(b"<>", b"  ")


def with_packed_profiles(chunk: bytes) -> bytes:
    """Any piece of the text will do: a profile that is not all in it stays as it is."""
    parts = chunk.split(_END)
    for place, part in enumerate(parts[:-1]):
        first = part.find(_START)
        opening = part.rfind(b"<StemDiameters", 0, max(first, 0))
        whole = opening >= 0 and b"DiameterValue" not in part[opening:first]
        if whole and any(run.fullmatch(part, first) for run in _RUNS):
            numbers = part[first:].translate(_BLANKS, _DROPPED)
            parts[place] = b"%s<%s>%s</%s>" % (part[:first], _TAG, numbers, _TAG)
    return _END.join(parts)
