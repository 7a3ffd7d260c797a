"""The net: generated problems, on which every solver and question is held against an enumeration of the worlds.

A *check* takes a case, its oracle and a source of random choices. It asserts, and yields the name of whatever it
really covered. `casting.cast` runs it on many cases, shrinks the first that fails, and demands a least number of cases
for each name. So a check cannot pass because its cases were too easy to reach the code.

The cases follow from the environment variable NET_SEED, which `make fuzz` varies.
"""
