"""The Datalog part of ProbLog's syntax, grounded by clingo.

`syntax` and `program` read the clauses. `demand` rewrites them for clingo, which finds the instances that the queries
and the evidence need. `grounding` turns those into proofs, and `lemmas` into a graph.
"""
