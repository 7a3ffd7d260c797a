"""Three proofs on which folding the two-proof formula goes wrong, and why every fold must."""

from fractions import Fraction
from itertools import combinations

import proofunion as pu

proofs = {"A": {"a", "b", "c"}, "B": {"c", "d", "e"}, "C": {"e", "f", "g"}}
p = dict.fromkeys("abcdefg", Fraction(85, 100))

print("Each event has probability 0.85. The terms of inclusion-exclusion:")
for size in 1, 2, 3:
    for names in combinations(proofs, size):
        events = set().union(*(proofs[name] for name in names))  # a shared event counts once
        term = (-1) ** (size + 1) * pu.union_probability([events], p).value
        print(f"  {' and '.join(names):<14} {' '.join(sorted(events)):<14} {term:+.4f}")
print("Their sum is", pu.inclusion_exclusion(proofs.values(), p))

comparison = pu.compare(proofs.values(), p)
print(f"\n{'exact':<12} {comparison.exact:.4f}")
for name, estimate in comparison.estimates.items():
    print(f"{name:<12} {estimate:.4f}  error {comparison.errors[name]:+.4f}")
lowest, highest = comparison.reordered["gk-fold"]
print(f"Over all {comparison.orders} orders of the proofs, gk-fold runs from {lowest:.4f} to {highest:.4f}.")

print("\nA fold forgets the events of A and B, so it cannot tell these two problems apart:")
for third in {"e", "f", "g"}, {"c", "f", "g"}:
    variant = pu.compare([proofs["A"], proofs["B"], third], p)
    print(f"  C = {' '.join(sorted(third))}: gk-fold {variant.estimates['gk-fold']:.4f}, exact {variant.exact:.4f}")
