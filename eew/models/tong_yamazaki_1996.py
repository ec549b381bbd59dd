"""Instrumental intensity from peak velocity.

Tong and Yamazaki (1996), as the 2003 report cites it: I = 2.30 + 2.01 log PGV.
"""

import math

from eew.geo import Floats


def intensity(ln_pgv: Floats) -> Floats:
    return 2.30 + 2.01 / math.log(10) * ln_pgv
