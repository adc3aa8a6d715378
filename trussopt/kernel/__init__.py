"""The inner loop of the layout search, written in the part of Python that numba compiles.

It works on two sets of arrays, both in ``data``: the *arena*, which says what may be built and never changes, and a
*bench*, on which one chain keeps its trial truss. ``moves`` changes the trial, ``stiffness`` and ``vibration``
analyse it, ``pricing`` sizes it, and ``annealing`` decides whether to keep it. Nothing here allocates memory or knows a
bar limit by name.
"""
