"""Roof trusses as an engineer would give them: shipped tubes, a design code and several combinations."""


def girder(web, panels):
    """Nodes, bars and the top nodes. ``web`` is pratt, crossed, or warren, whose every other vertical is idle."""
    bottom = [[2.0 * n, 0.0] for n in range(panels + 1)]
    top = {n: panels + n for n in range(1, panels)}
    nodes = bottom + [[2.0 * n, 1.6 + 0.1 * min(n, panels - n) * (web == "pratt")] for n in top]
    bars = [[n, n + 1] for n in range(panels)] + [[top[n], top[n + 1]] for n in range(1, panels - 1)]
    bars += [[0, top[1]], [panels, top[panels - 1]], *([n, top[n]] for n in top)]
    for n in range(1, panels - 1):
        falling, rising = [top[n], n + 1], [n, top[n + 1]]
        falls = n % 2 if web == "warren" else n < panels / 2
        bars += [falling, rising] if web == "crossed" else [falling if falls else rising]
    return nodes, bars, list(top.values())


def fink():
    slope = [[2.0 * n, 4.0 - abs(n - 4)] for n in range(9)]
    nodes = [*slope, [2.5, 0], [5, 0], [6.5, 2], [13.5, 0], [11, 0], [9.5, 2], [8, 0]]
    half = [[0, 9], [9, 10], [1, 9], [2, 9], [2, 10], [2, 11], [3, 11], [10, 11], [4, 11], [10, 15]]
    image = [*range(8, -1, -1), 12, 13, 14, 9, 10, 11, 15]
    bars = [[n, n + 1] for n in range(8)] + half + [[image[a], image[b]] for a, b in half] + [[4, 15]]
    return nodes, bars, list(range(1, 8))


def mast(levels=4):
    """Triangular, with three bars to each node."""
    corners = [[1.5, 0], [-0.75, 1.3], [-0.75, -1.3]]
    nodes = [[x, y, 2.0 * level] for level in range(levels + 1) for x, y in corners]
    bars = []
    for node in range(3, len(nodes)):
        beside = node - node % 3 + (node + 1) % 3
        bars += [[node - 3, node], [beside - 3, node], [beside, node]]
    return nodes, bars, list(range(3, len(nodes)))


def roof(web, panels=8, *, deflection=None, gravity=False, stable=False, **area):
    nodes, bars, top = fink() if web == "fink" else mast() if web == "mast" else girder(web, panels)
    dim = len(nodes[0])

    def case(name, loaded, across, up):
        return {"name": name, "loads": [{"nodes": loaded, "force": [across, *[0] * (dim - 2), up]}]}

    on_two = [{"node": 0, "fix": ["x", "y"]}, {"node": 8 if web == "fink" else panels, "fix": ["y"]}]
    ultimate = ["down", "drift", "uplift"]
    return {
        "units": {"length": "m", "force": "kN", "area": "mm^2", "displacement": "mm"},
        "ground_structure": {"nodes": nodes, "bars": bars},
        "material": "S355",
        "supports": on_two if dim == 2 else [{"nodes": [0, 1, 2], "fix": ["x", "y", "z"]}],
        "load_cases": [
            case("dead", top, 0, -6),
            case("snow", top, 0, -12),
            case("half", top[: len(top) // 2], 0, -12),
            case("wind", top, 1.5 if dim == 2 else 8, 7),
        ],
        "combinations": [
            {"name": name, "factors": {"dead": factor, other: 1.5}}
            for name, factor, other in zip(ultimate, (1.35, 1.35, 1.0), ("snow", "half", "wind"), strict=True)
        ],
        "limits": {
            "code": {"standard": "EN 1993-1-1", "cases": ultimate},
            "slenderness": {"compression": 200, "tension": 300, "cases": ultimate},
            "area": {"sections": "round_tubes"} | area,
            "displacement": [{"max": deflection, "cases": ["snow", "wind"]}] if deflection else [],
        },
        "options": {"stable": stable},
    } | ({"gravity": [0] * (dim - 1) + [-9.81]} if gravity else {})
