"""Exact numbers written out for people, in Spanish or English."""

from fractions import Fraction

SHOWN_DECIMALS = 10
"""How much is shown of a decimal expansion that is longer, or never ends."""


def decimal_places(value: Fraction | int) -> int | None:
    """The decimals that `value` needs, or None if its expansion never ends."""
    rest, counts = value.denominator, []
    for prime in (2, 5):
        counts.append(0)
        while rest % prime == 0:
            rest //= prime
            counts[-1] += 1
    return max(counts) if rest == 1 else None


def plain(value: Fraction | int, at_least: int = 0) -> str:
    """A decimal string for machines: exact where the expansion ends, else rounded at twice SHOWN_DECIMALS."""
    needed = decimal_places(value)
    places = max(at_least, 2 * SHOWN_DECIMALS if needed is None else needed)
    digits = str(round(abs(value) * 10**places)).rjust(places + 1, "0")
    whole, decimals = digits[: len(digits) - places], digits[len(digits) - places :]
    return ("-" if value < 0 else "") + whole + ("." + decimals if decimals else "")


def figure(value: Fraction | int, lang: str, at_least: int = 0) -> str:
    """Thousands apart by spaces, which nobody misreads; an expansion that is cut ends in an ellipsis."""
    whole, _, decimals = plain(value, at_least).partition(".")
    if len(whole.lstrip("-")) > 4:
        whole = f"{int(whole):,}".replace(",", " ")
    if len(decimals) > SHOWN_DECIMALS:
        decimals = decimals[:SHOWN_DECIMALS] + "…"
    return whole + (("," if lang == "es" else ".") + decimals if decimals else "")


def percent(value: Fraction | int, lang: str, at_least: int = 0) -> str:
    return figure(value * 100, lang, at_least) + (" %" if lang == "es" else "%")
