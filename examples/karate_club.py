"""Does a message get across Zachary's karate club? Each path between the two leaders is a proof."""

import networkx as nx

import proofunion as pu

graph = nx.karate_club_graph()
nx.set_edge_attributes(graph, 0.3, "probability")  # the chance that a friendship passes the message on

problem = pu.connection_problem(graph, 0, 33, cutoff=5)
result = problem.solve()
print(f"{len(problem.proofs)} paths of at most 5 steps, over {len(problem.events)} friendships")
print(f"The message arrives with probability {result.value:.12f} (exact: {result.exact})")
print(result.steps)

print("\nThe shortcuts:")
comparison = pu.compare(problem)
for name, estimate in comparison.estimates.items():
    print(f"{name:<12} {estimate:.4f}  error {comparison.errors[name]:+.4f}")
