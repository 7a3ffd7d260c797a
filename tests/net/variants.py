"""Cases made from other cases."""

import itertools
from dataclasses import replace

from .cases import bare
from .worlds import chances


def _with_names(case, new):
    signed = new | {"~" + x: "~" + y for x, y in new.items()}

    def proofs(old):
        return None if old is None else [[signed.get(x, x) for x in proof] for proof in old]

    lemmas = {new.get(x, x): proofs(old) for x, old in case.lemmas.items()}
    (queries,) = proofs([case.queries])
    return replace(case, lemmas=lemmas, groups=proofs(case.groups), given=proofs(case.given), queries=queries)


def crowded(case, rng, events):
    """All the gates over few events, so that the solvers work hard and every world can still be enumerated."""
    loose = case.loose_events()
    return _with_names(case, dict(zip(rng.sample(loose, len(loose)), itertools.cycle(loose[:events])))).tidy()


def shuffled(case, rng):
    """The same problem, with its events renamed and all but its queries in another order."""

    def mixed(items):
        return rng.sample(list(items), len(items))

    def proofs(old):
        return None if old is None else mixed([mixed(proof) for proof in old])

    new = dict(zip(case.p, mixed(case.p), strict=True))
    case = _with_names(case, new)
    lemmas, p = {x: proofs(case.lemmas[x]) for x in mixed(case.lemmas)}, {new[e]: case.p[e] for e in mixed(case.p)}
    return replace(case, lemmas=lemmas, p=p, groups=proofs(case.groups), given=proofs(case.given))


def pinned(case, rng, most_worlds, nearly):
    """Sets variables to one outcome until few worlds are left. If only `nearly`, simplifying cannot remove them."""
    p, pins, size = dict(case.p), {}, case.world_count()
    runs = [list(run) for _, run in itertools.groupby(case.variables(), lambda members: [p[e] for e in members])]
    twins = [run[i : i + 2] for run in runs for i in range(0, len(run), 2)]  # they keep equal probabilities
    for together in rng.sample(twins, len(twins)):
        if size <= most_worlds:
            break
        weights = [float(c) + 0.5 * (len(together[0]) == 1) for c in chances(together[0], p)]
        (choice,) = rng.choices(range(len(weights)), weights)
        for members in together:
            size //= len(members) + 1
            member = pins[members[0]] = [*members, None][choice]
            p |= dict.fromkeys(members, 1e-30 if nearly else 0.0)
            if member:
                p[member] = 1 - 2**-53 if nearly and len(members) == 1 else 1.0
    return replace(case, p=p, pins=pins)


def simpler(case):
    """All that are one step simpler."""

    def without_one(items):
        return ([*items[:i], *items[i + 1 :]] for i in range(len(items)))

    def shorter(proofs):
        yield from without_one(proofs)
        for i, proof in enumerate(proofs):
            yield from ([*proofs[:i], fewer, *proofs[i + 1 :]] for fewer in without_one(proof))

    if len(case.queries) > 1:
        yield from (replace(case, queries=[q]) for q in case.queries)
        yield from (replace(case, queries=queries) for queries in without_one(case.queries))
    yield from (replace(case, given=given or None) for given in shorter(case.given or []))
    if not case.pins:
        yield from (replace(case, groups=groups) for groups in without_one(case.groups))
    for x in sorted(case.lemmas.keys() - case.mentioned() - set(map(bare, case.queries))):
        lemmas, votes = ({y: value for y, value in old.items() if y != x} for old in (case.lemmas, case.votes))
        yield replace(case, lemmas=lemmas, votes=votes)
    for x, proofs in case.lemmas.items():
        yield from (replace(case, lemmas=case.lemmas | {x: fewer}) for fewer in shorter(proofs))
    for e in case.loose_events():
        if case.p[e] != 0.5 and e not in case.pins:
            yield replace(case, p=case.p | {e: 0.5})
