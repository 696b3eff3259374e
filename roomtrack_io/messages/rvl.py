"""RVL, the lossless depth codec of compressedDepth (Wilson, Fast Lossless Depth Image Compression).

After the width and height come runs: a count of zeros, a count of values, and for each value its
difference from the last, with the sign in the lowest bit. Every number is a chain of nibbles of
three bits each, lowest first, whose fourth bit says that more follow. Nibbles fill little-endian
32-bit words from the top.
"""

import numpy as np

from roomtrack_core.arrays import Pixels
from roomtrack_core.errors import InputError
from roomtrack_core.jit import kernel
from roomtrack_io.messages._picture_size import require_size

_SIZE_BYTES = 8
_MOST_BITS = 33
"""The most bits in one number: eleven nibbles hold any 32-bit count."""


def decode_rvl(data: Pixels) -> Pixels:
    """The 16-bit values in the bytes that follow compressedDepth's own header."""
    if len(data) >= _SIZE_BYTES:
        words = data[: len(data) // 4 * 4].copy().view("<u4").astype(np.uint32, copy=False)
        width, height = words[:2].tolist()
        require_size(width, height)
        values = np.zeros(width * height, np.uint16)
        if _fill(words[2:], values):
            return values.reshape(height, width)
    raise InputError("an RVL depth image is cut short or damaged; fix the publisher, or use PNG")


def warm_up_rvl() -> None:
    """Compiles what `decode_rvl` needs."""
    _fill(np.zeros(1, np.uint32), np.zeros(1, np.uint16))


@kernel
def _fill(words: Pixels, values: Pixels) -> bool:
    """Decodes `words` into `values`, and returns whether they fill it exactly."""
    at = filled = value = 0
    while filled < len(values):
        zeros, at = _number(words, at)
        count, at = _number(words, at)
        if min(zeros, count) < 0 or filled + zeros + count > len(values):
            return False
        filled += zeros
        for _ in range(count):
            folded, at = _number(words, at)
            if folded < 0:
                return False
            value += -((folded + 1) // 2) if folded % 2 else folded // 2
            values[filled] = value & 0xFFFF
            filled += 1
    return True


@kernel
def _number(words: Pixels, at: int) -> tuple[int, int]:
    """The number that starts at a nibble, or -1 if it has no end; and the nibble after it."""
    number = bits = 0
    while at < 8 * len(words) and bits < _MOST_BITS:
        nibble = int(np.int64(words[at >> 3])) >> (28 - 4 * (at & 7))
        at += 1
        number |= (nibble & 7) << bits
        if not nibble & 8:
            return number, at
        bits += 3
    return -1, at
