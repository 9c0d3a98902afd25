"""Arithmetic modulo the prime 2^61 - 1, within 64-bit integers."""

from planner.kernels.jit import kernel

PRIME = 2**61 - 1
_LOW_31, _LOW_30 = 2**31 - 1, 2**30 - 1


@kernel
def plus(first: int, second: int) -> int:
    """Return the sum of two residues modulo `PRIME`."""
    total = first + second
    return total - PRIME if total >= PRIME else total


@kernel
def times(first: int, second: int) -> int:
    """Return the product of two residues modulo `PRIME`, without overflowing 64 bits."""
    first_high, first_low = first >> 31, first & _LOW_31
    second_high, second_low = second >> 31, second & _LOW_31
    middle, low = first_high * second_low + first_low * second_high, first_low * second_low
    # 2^61 is 1 here, so bits past the 61st come round to the bottom.
    total = 2 * first_high * second_high + (middle >> 30) + ((middle & _LOW_30) << 31)
    total += (low & PRIME) + (low >> 61)
    return plus(total & PRIME, total >> 61)


@kernel
def inverse(value: int) -> int:
    """Return the inverse of `value` modulo `PRIME`, by Fermat's little theorem."""
    result, exponent = value, PRIME - 3
    while exponent:
        if exponent & 1:
            result = times(result, value)
        value, exponent = times(value, value), exponent >> 1
    return result
