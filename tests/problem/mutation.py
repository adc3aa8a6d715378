"""Random damage to the text or the data of a valid file."""

import copy
import re

WORDS = [
    *"[]{}:,;-#&*!|>'\"\\\n\t\r %.0",
    *("null", "~", "true", ".nan", "1e999", "1e-320", "1e29", "-1", "2", "0.5", "1,5", "99999999999", "é", "\x00"),
    *("kN", " m", "mm^9", "S355", "round_tubes", "ten_bar", "x", "Z", "<<: ", "*pin", "use", "cases", "within", "max"),
]
VALUES = [None, True, 0, 1, -1, 2, 0.5, 3, 1e-29, 1e29, "", "x", "1 m", [], {}, [[]], [0], [0, 0], [1, 2, 3], {"x": 1}]


def damaged_text(text, random):
    tokens = re.findall(r"\w+|\W", text)
    for _ in range(random.choice([1, 1, 2, 4])):
        at = random.randrange(len(tokens))
        tokens[at] = random.choice(["", random.choice(WORDS), tokens[at] + random.choice(WORDS), random.choice(tokens)])
    return "".join(tokens)


def _slots(data):
    keys = data.keys() if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
    return [slot for key in keys for slot in [(data, key), *_slots(data[key])]]


def damaged_data(data, random):
    data = copy.deepcopy(data)
    for _ in range(random.choice([1, 1, 2])):
        (parent, key), (other, other_key) = random.choices(_slots(data), k=2)
        action = random.random()
        if action < 0.15:
            del parent[key]
        elif action < 0.3 and isinstance(parent, dict) and isinstance(other_key, str):
            parent[other_key] = copy.deepcopy(other[other_key])
        else:
            parent[key] = copy.deepcopy(random.choice(VALUES) if action < 0.8 else other[other_key])
    return data
