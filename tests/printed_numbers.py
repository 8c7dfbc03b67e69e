"""Checks a number as a preset or a lesson prints it."""

from decimal import Decimal


def rounds_to(value, printed):
    """Whether `value` is `printed`, to the last digit shown."""
    number = Decimal(printed.replace("−", "-").replace(",", ""))
    return abs(value - float(number)) <= 0.5 * 10.0 ** int(number.as_tuple().exponent)
