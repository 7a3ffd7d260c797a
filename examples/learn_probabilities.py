"""Learns how reliable five links are from whether messages arrived, by gradient descent through a circuit.

The links form a bridge network. In each trial some links are switched off, and all that is seen is whether a message
got from one end to the other. A trial is a row of the batch, in which a link that is off has probability 0.
"""

import numpy as np

import proofunion as pu

routes = [{"a", "d"}, {"b", "e"}, {"a", "c", "e"}, {"b", "c", "d"}]
circuit = pu.compile(routes)
truth = np.array([0.9, 0.6, 0.75, 0.5, 0.8])  # in the order of circuit.events

rng = np.random.default_rng(0)
switched_on = rng.random((100_000, 5)) < 0.7
switched_on = switched_on[circuit.probability(switched_on) > 0]  # a trial with no route teaches nothing
arrived = rng.random(len(switched_on)) < circuit.probability(switched_on * truth)

logits = np.zeros(5)
for step in range(101):
    p = 1 / (1 + np.exp(-logits))
    value, gradient = circuit.value_and_gradient(switched_on * p)
    likelihood = np.where(arrived, value, 1 - value)
    by_value = np.where(arrived, -1, 1) / likelihood  # the derivative of each trial's loss
    logits -= 10 * (by_value @ (gradient * switched_on)) / len(arrived) * p * (1 - p)
    if step % 25 == 0:
        print(f"step {step:>3}  loss {-np.log(likelihood).mean():.4f}")

print("\nlink  true  learnt")
for link, true, learnt in zip(circuit.events, truth, p, strict=True):
    print(f"{link:<4}  {true:.2f}  {learnt:.2f}")
