"""Units of frequency and of temperature difference.

pint is not asked: it takes 1 rad/s for 1 Hz and 60 rpm for 2π Hz, and degrees for points on a scale.
"""

import re
from math import tau

from trussopt.problem.source import quote

_HERTZ = {"hz": 1.0, "hertz": 1.0, "cps": 1.0, "khz": 1e3, "kilohertz": 1e3, "rad/s": 1 / tau, "radian/second": 1 / tau}
_HERTZ |= dict.fromkeys(("rpm", "cpm", "1/min", "/min", "revolutions_per_minute"), 1 / 60)
_DEGREE = r"(?:delta_|Δ)?(?:[°º˚]|deg(?:rees?)?_?)?"
_KELVINS = {rf"(?-i:K)|{_DEGREE}(?:kelvins?|c|celsius)|(?:°|deg)K|℃": 1.0, rf"{_DEGREE}(?:f|fahrenheit)|℉": 5 / 9}
_RECIPROCAL = re.compile(r"(?:1?/|per)(.+)|(.+?)(?:(?:\^|\*\*)?-1|⁻¹)")


def hertz(unit: str) -> float:
    if (size := _HERTZ.get(unit.replace(" ", "").lower())) is None:
        raise ValueError(f"{quote(unit)} is not a clear unit of frequency; write Hz, rad/s or rpm")
    return size


def kelvins(unit: str) -> float:
    if (size := _degree(unit.replace(" ", ""))) is None:
        raise ValueError(f"{quote(unit)} is not a unit of temperature; write K, degC or degF")
    return size


def per_kelvin(unit: str) -> float:
    inverse = _RECIPROCAL.fullmatch(unit.replace(" ", ""))
    if not inverse or (size := _degree(inverse[1] or inverse[2])) is None:
        raise ValueError(f"{quote(unit)} is not a unit of thermal expansion; write 1/K, 1/degC or 1/degF")
    return 1 / size


def _degree(unit: str) -> float | None:
    return next((size for names, size in _KELVINS.items() if re.fullmatch(names, unit, re.IGNORECASE)), None)


SCALES = {"frequency": hertz, "temperature": kelvins, "thermal_expansion": per_kelvin}
