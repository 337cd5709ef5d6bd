"""Simulate the hours of each cell, in loops that Numba compiles.

Each module is one topic: small scalar formulas, and a loop that applies them to the daylight hours
of one cell. `chain` is the model chain of one mount, and `cell` runs it for every cell. The loops
stay vectorised only while they hold float32 alone, call no transcendental function, and have no
branch that LLVM cannot turn into a select. `tests/model/kernel/test_vectorised.py` checks that.
"""
