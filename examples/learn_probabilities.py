"""Learns how reliable five links are from whether messages arrived.

The links form a bridge network. In each trial some links are switched off. All that is seen is which, and whether a
message got from one end to the other: never which link failed.
"""

import proofunion as pu

links = ["a", "b", "c", "d", "e"]
routes = [["a", "d"], ["b", "e"], ["a", "c", "e"], ["b", "c", "d"]]
graph = pu.ProofGraph({"arrived": [[*route, *(f"{link} on" for link in route)] for route in routes]})
switches = {f"{link} on": 0.7 for link in links}

truth = [0.9, 0.6, 0.75, 0.5, 0.8]
trials = pu.sample(graph, switches | dict(zip(links, truth, strict=True)), 100_000, ["arrived", *switches])

fit = pu.fit(graph, switches | dict.fromkeys(links, 0.5), trials, learn=links)
p = [fit.probabilities[link] for link in links]
print(fit)
print("\nlink  true  learnt")
for link, true, learnt in zip(links, truth, p, strict=True):
    print(f"{link:<4}  {true:.2f}  {learnt:.2f}")
