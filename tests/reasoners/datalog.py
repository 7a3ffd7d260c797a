"""Random programs in the Datalog part of ProbLog's syntax, and a quick way to read them."""

import gc
import sys
from unittest.mock import patch

from proofunion._formats.grounder import Grounder
from proofunion._formats.programs import read_program
from proofunion._formats.prolog import Source
from proofunion._formats.reading import Reading

CONSTANTS = ["a", "'B c'", "3", "10"]


def read_without_child(route, name, text, *asked, **options):
    """A child process is slow to start."""
    limit, thresholds = sys.getrecursionlimit(), gc.get_threshold()
    try:
        with patch.object(Grounder, "run", lambda self, job, rival=None: job()):
            return read_program([Source(str(name), text)], route, Reading(queries=asked, **options))
    finally:
        sys.setrecursionlimit(limit)  # a higher one would hide overflows in other tests
        gc.set_threshold(*thresholds)
        gc.enable()


def random_program(rng, *, evidence=True):
    """Layers of rules, which may call themselves, and negate only what is below. Every variable gets bound."""
    arities = {"e": 2, "f": 1, "sure": 1, "die": 1}

    def chance():
        return f"{rng.choice([0.1, 0.25, 0.37, 0.5, 0.82, '1/3', 1.0, 0.0])}::"

    def atom(name, terms):
        return f"{name}({','.join(rng.choices(terms, k=arities[name]))})" if arities[name] else name

    def goal(name, terms):
        """With the variables that it binds."""
        text = atom(name, terms)
        return text, [variable for variable in "XYZ" if variable in text]

    def body(layer):
        literals, bound = [], []
        for _ in range(rng.randint(1, 3)):
            kind, below = rng.random(), [name for name in arities if name != layer]
            if kind < 0.55 or not literals:
                text, binds = goal(rng.choice([*arities, layer]), [*"XYZXY_", rng.choice(CONSTANTS)])
                bound += binds
            elif kind < 0.7:
                text = rng.choice(["\\+ ", "not "]) + atom(rng.choice(below), [*bound, "_", *CONSTANTS[:2]])
            elif kind < 0.8:
                first, second = (atom(rng.choice(below), [*bound, "a"]) for _ in range(2))
                text = rng.choice([f"({first} ; {second})", f"\\+ ({first}, {second})", f"not ({first} ; {second})"])
            elif kind < 0.9:
                sign = rng.choice(["=", "\\=", "@<"])
                text = f"{rng.choice([*bound, 'a'])} {sign} {rng.choice([*bound, 'a'])}"
            else:
                text = rng.choice(["die(N), M is N * 2 - 3, M > 0", "die(N), M is (N - 5) // 2 mod 3, die(M)"])
            literals.append(text)
        return ", ".join(literals), [*bound, *bound, rng.choice(CONSTANTS)]

    lines = [f"{rng.choice([chance(), chance(), ''])}{atom('e', CONSTANTS)}." for _ in range(rng.randint(2, 6))]
    lines += [f"{chance()}{atom('f', CONSTANTS)}." for _ in range(rng.randint(1, 3))]
    lines += [f"{atom('sure', CONSTANTS)}.", f"0.25::die(1); 0.5::die(2); {rng.choice([0.25, 0.1])}::die(3)."]
    for layer in "pqr"[: rng.randint(1, 3)]:
        arities[layer] = rng.randint(0, 2)
        for _ in range(rng.randint(1, 3)):
            text, terms = body(layer)
            choices = [f"0.3::{atom(layer, terms)}; 0.6::{atom(layer, terms)}", chance() + atom(layer, terms)]
            lines.append(f"{rng.choice([*choices, *[atom(layer, terms)] * 2])} :- {text}.")
    for name in rng.choices([*arities, layer, layer, layer], k=rng.randint(1, 3)):
        lines.append(f"query({atom(name, ['X', 'Y', '_', *CONSTANTS])}).")
    if arities[layer] and rng.random() < 0.2:
        lines.append(f"query({atom(layer, ['X', 'X', 'Y'])}) :- sure(X).")
    if evidence and rng.random() < 0.4:
        lines.append(
            f"evidence({atom(rng.choice(list(arities)), CONSTANTS)}, {rng.choice(['true', 'false', 'false'])})."
        )
    return "\n".join(lines)
