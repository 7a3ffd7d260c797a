"""Ranks the answers of a SQL join over uncertain rows. Needs `pip install duckdb`.

Each row of the join is one proof of its answer, and the rows that it joins are that proof's events. Proofs share rows,
so treating them as independent overrates some answers, and here changes the ranking.
"""

import duckdb

import proofunion as pu

database = duckdb.connect()
database.execute("""
    CREATE TABLE works_at (id INTEGER, person TEXT, firm TEXT, p DOUBLE);
    CREATE TABLE office_in (id INTEGER, firm TEXT, city TEXT, p DOUBLE);
    INSERT INTO works_at VALUES
        (1, 'a', 'mill', 0.9), (2, 'b', 'mill', 0.8), (3, 'c', 'mill', 0.9),
        (4, 'a', 'bank', 0.8), (5, 'd', 'yard', 0.6);
    INSERT INTO office_in VALUES
        (1, 'mill', 'Tartu', 0.5), (2, 'bank', 'Riga', 0.7), (3, 'yard', 'Riga', 0.6), (4, 'yard', 'Turku', 0.9);
""")

# In which cities does somebody work? One row for each event of each proof: the long form.
lineage = database.sql("""
    WITH joined AS (
        SELECT city, w.id || '-' || o.id AS proof, w.id AS w_id, w.p AS w_p, o.id AS o_id, o.p AS o_p
        FROM works_at w JOIN office_in o USING (firm)
    )
    SELECT city AS answer, proof, 'works_at:' || w_id AS event, w_p AS probability FROM joined
    UNION ALL
    SELECT city, proof, 'office_in:' || o_id, o_p FROM joined
""")
results = {city: problem.solve() for city, problem in pu.read(lineage).items()}

as_if_independent = dict(
    database.sql("""
        SELECT city, 1 - product(1 - w.p * o.p) FROM works_at w JOIN office_in o USING (firm) GROUP BY city
    """).fetchall()
)

print("city   probability   as if independent")
for city in sorted(results, key=lambda city: -results[city].value):
    print(f"{city:<6} {results[city]:11.3f} {as_if_independent[city]:19.3f}")
