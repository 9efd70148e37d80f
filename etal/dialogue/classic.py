"""The 1980 text: numbers and lines as Level II BASIC printed them."""

from etal.dialogue.sheet import Sheet
from etal.results import Result


def basic(value: float) -> str:
    """Six digits, no leading zero, a place for the sign before and a space after."""
    mantissa, _, power = f"{abs(value):.5E}".partition("E")
    exponent = int(power)
    if value == 0:
        digits = "0"
    elif -2 <= exponent < 6:
        digits = f"{abs(value):.6g}".lstrip("0")
    else:
        digits = f"{mantissa.rstrip('0').rstrip('.')}E{exponent:+03d}"
    return f"{'-' if value < 0 else ' '}{digits} "


def banner(title: str) -> str:
    stars = "*" * (6 if title == "WAIT" else 5)
    return f"{stars} {title} {stars}"


def data_line(sheet: Sheet, index: int) -> str:
    age, size, factor = map(basic, sheet.rows[index])
    line = f"AGE( {index + 1} )={age}".ljust(14)
    line += f"{str(sheet.measure).upper()}( {index + 1} )={size}"
    return f"{line.ljust(38)}WT.FACTOR( {index + 1} )={factor}"


def trial_lines(result: Result) -> list[str]:
    trials, lines = result.tables["trials"], []
    name = "LOO" if "Linf" in trials else "WOO"
    for trial in zip(*trials.values()):
        asymptote, t0, K, C, ts, rss, r2 = (basic(value or 0.0) for value in trial)
        lines += [
            f"{name} ={asymptote} T0 ={t0} K ={K} C={C} TS={ts}",
            f"***** SUM OF SQUARES={rss} R*R={r2} *****",
            "",
        ]
    return lines
