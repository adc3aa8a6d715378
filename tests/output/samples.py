"""Small problems that the tests of the output share."""

from functools import cache

import trussopt

HOSTILE = '=1+1 </script><img src=x onerror="window.hit=1"> $\\bad{$ [/red] \'"""\\ ../é日本'


def two_bar(**changes):
    """A 3-4-5 bracket. The tie carries 50 and the strut -40, so at a stress of 10 the volume is 5·5 + 4·4 = 41."""
    return {
        "name": "bracket",
        "ground_structure": {"nodes": [[0, 3], [0, 0], [4, 0]], "bars": [[0, 2], [1, 2]], "areas": [5, 4]},
        "material": {"young_modulus": 1000, "density": 2},
        "supports": [{"nodes": [0, 1], "fix": ["x", "y"]}],
        "load_cases": [{"name": "down", "loads": [{"node": 2, "force": [0, -30]}]}],
        "limits": {"stress": 10},
    } | changes


def braced_frame(name="wind"):
    """Statically indeterminate, in real units, with self-weight, two materials and a factored combination."""
    return {
        "name": name,
        "units": {"length": "m", "force": "kN", "stress": "MPa", "area": "mm^2", "displacement": "mm"},
        "ground_structure": {
            "nodes": [[0, 0], [4, 0], [8, 0], [2, 3], [6, 3]],
            "bars": [[0, 1], [1, 2], [3, 4], [0, 3], [1, 3], [1, 4], [2, 4], [0, 4]],
            "areas": [900, 900, 1200, 1500, 600, 600, 1500, 400],
        },
        "material": "S355",
        "groups": [{"name": name, "bars": [4, 5], "material": "6061-T6"}],
        "supports": [{"node": 0, "fix": ["x", "y"]}, {"node": 2, "fix": ["y"]}],
        "load_cases": [
            {"name": "snow", "loads": [{"nodes": [3, 4], "force": [0, -40]}]},
            {"name": name, "loads": [{"node": 3, "force": [25, 5]}]},
        ],
        "combinations": [{"name": "both", "factors": {"snow": 1.5, name: 0.9}, "self_weight": 1.35}],
        "gravity": [0, "-9.81 m/s^2"],
        "limits": {"stress": 200, "displacement": [{"max": 20}]},
    }


def pyramid():
    return {
        "name": "pyramid",
        "ground_structure": {
            "nodes": [[0, 0, 0], [2, 0, 0], [2, 2, 0], [0, 2, 0], [1, 1, 2]],
            "bars": [[0, 4], [1, 4], [2, 4], [3, 4]],
            "areas": [1, 2, 3, 4],
        },
        "material": {"young_modulus": 100, "density": 0.1},
        "gravity": [0, 0, -1],
        "supports": [{"at": {"z": 0}, "fix": ["x", "y", "z"]}],
        "load_cases": [{"loads": [{"node": 4, "force": force}]} for force in ([1, 0, -2], [0, 3, 1])],
    }


def small_grid(**changes):
    """The ten-bar truss of Benko and Gfrerer without its compliance limit. Its volume is 8 over the stress."""
    return {
        "name": "ten bars",
        "ground_structure": {"grid": {"size": [2, 1], "divisions": [2, 1]}, "max_length": 1.5},
        "material": {"young_modulus": 1},
        "supports": [{"at": {"x": 0}, "fix": ["x", "y"]}],
        "load_cases": [{"loads": [{"at": [2, 0], "force": [0, -1]}]}],
        "limits": {"stress": 1},
    } | changes


@cache
def analysed(sample, *arguments):
    return trussopt.analyze(trussopt.Problem(**sample(*arguments)))


@cache
def solved():
    return trussopt.solve(trussopt.Problem(**small_grid()))
