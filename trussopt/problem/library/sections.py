"""The shipped table of round tubes, computed from outer diameter and wall."""

from math import pi

_WALLS_BY_DIAMETER = {  # millimetres; no tube is more slender than a diameter of 50 walls
    21.3: (2, 2.6, 3.2),
    26.9: (2, 2.6, 3.2),
    33.7: (2, 2.6, 3.2, 4),
    42.4: (2, 2.6, 3.2, 4),
    48.3: (2.6, 3.2, 4, 5),
    60.3: (2.6, 3.2, 4, 5),
    76.1: (2.6, 3.2, 4, 5),
    88.9: (3.2, 4, 5, 6.3),
    101.6: (3.2, 4, 5, 6.3),
    114.3: (3.2, 4, 5, 6.3, 8),
    139.7: (4, 5, 6.3, 8, 10),
    168.3: (4, 5, 6.3, 8, 10),
    193.7: (5, 6.3, 8, 10, 12.5),
    219.1: (5, 6.3, 8, 10, 12.5),
    244.5: (6.3, 8, 10, 12.5, 16),
    273: (6.3, 8, 10, 12.5, 16),
    323.9: (8, 10, 12.5, 16),
    355.6: (8, 10, 12.5, 16),
    406.4: (10, 12.5, 16, 20),
    457: (10, 12.5, 16, 20),
    508: (12.5, 16, 20, 25),
    610: (12.5, 16, 20, 25, 30),
}


def round_tubes() -> list[dict[str, str]]:
    """The table as a file would list it."""
    return [
        {
            "name": f"CHS {diameter:g}x{wall:g}",
            "area": f"{pi * wall * (diameter - wall)!r} mm^2",
            "second_moment": f"{pi / 64 * (diameter**4 - (diameter - 2 * wall) ** 4)!r} mm^4",
            "wall": f"{wall} mm",
            "diameter": f"{diameter} mm",
            "finish": "cold",  # the weaker kind, so that a design holds with either
        }
        for diameter, walls in _WALLS_BY_DIAMETER.items()
        for wall in walls
    ]
