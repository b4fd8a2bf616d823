"""Prints its arguments as the controller folds a species' name."""

import json
import sys

from stemwise_head.bucking.species import _folded

print(json.dumps(["".join(map(chr, _folded(name))) for name in sys.argv[1:]]))
