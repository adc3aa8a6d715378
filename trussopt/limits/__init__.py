"""The limits on a truss's response, one kind a file. Everything else reads this list."""

from trussopt.limits.base import BarLimit, Limit, Line, Matrix, Rates, Response, WholeLimit
from trussopt.limits.buckling import Buckling
from trussopt.limits.code import CodeCompression, CodeTension
from trussopt.limits.compliance import Compliance
from trussopt.limits.displacement import Displacement
from trussopt.limits.frequency import Frequency
from trussopt.limits.out_of_plane import OutOfPlane
from trussopt.limits.slenderness import Slenderness
from trussopt.limits.standing import Standing
from trussopt.limits.stress import Compression, Tension

__all__ = ["KINDS", "BarLimit", "Limit", "Line", "Matrix", "Rates", "Response", "WholeLimit"]

KINDS: tuple[type[BarLimit | WholeLimit], ...] = (
    Tension,
    Compression,
    Buckling,
    CodeTension,
    CodeCompression,
    Slenderness,
    Displacement,
    Compliance,
    OutOfPlane,
    Standing,
    Frequency,
)
