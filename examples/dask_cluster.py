"""Solve many problems on a Dask cluster. Needs the extra `dask`.

This starts a cluster on the local machine. For a real one, give `Client` the scheduler's address; each worker needs
proofunion installed.
"""

import random

from distributed import Client, LocalCluster

import proofunion as pu


def random_problem(rng: random.Random) -> pu.Problem:
    proofs = [rng.sample(range(30), 3) for _ in range(rng.randint(5, 40))]
    return pu.Problem(proofs, [rng.uniform(0.05, 0.3) for _ in range(30)])


if __name__ == "__main__":  # Dask's local workers import this file
    rng = random.Random(0)
    problems = [random_problem(rng) for _ in range(2000)]
    with (
        LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        results = pu.solve_many(problems, client.get_executor())
    print(f"{sum(result.exact for result in results)} exact answers; the first is {results[0].value:.6f}")
