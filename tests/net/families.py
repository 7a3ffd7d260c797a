"""The shapes of the cases. Each family is what some solver or rewriting is for, or nearly so."""

import itertools

from .cases import opposite
from .maker import Maker


def network(make, kinds=("edge", "edge", "twins", "twins", "arc", "unequal", "series", "sure", "flipped")):
    """Reachability, over edges written in these ways."""
    rng, n, kinds = make.rng, make.size(3, 9), make.some(kinds, 1, 2)
    layers = [make.names(prefix, n) for prefix in "rs"[: 1 + make.flip(0.08)]]
    up = [[make.literal()] if make.flip(share) else [] for share in [rng.choice([0, 0, 0.3, 1])] for _ in range(n)]
    for i, j in make.pairs(n):
        kind, p = rng.choice(kinds + kinds[:1] * 3), make.chance()
        there = back = [] if kind == "sure" and make.flip(0.3) else [make.literal(p)]
        if kind in ("twins", "unequal", "flipped"):
            back = [make.literal(p if kind == "twins" else None)] if kind != "flipped" else ["~" + make.event(1 - p)]
        elif kind == "series":
            there = [*there, make.literal(p)]
            back = there if make.flip(0.5) else [there[0], make.literal(p)]
        i, j = (i, j) if make.flip(0.6) else (j, i)
        for at in layers:
            make.add(at[j], at[i], *there, *up[j])
            if kind != "arc" or make.flip(0.2):
                make.add(at[i], at[j], *back, *up[i])
    for at in layers:
        for i in make.some(range(n), 1, rng.choice([1, 1, 3, n])):
            make.add(at[i], *([make.literal()] if make.flip(0.5) else []), *(up[i] if make.flip(0.8) else []))


def undirected(make):
    """What the solver `network` takes, or nearly."""
    make.sharing, make.is_plain = make.rng.choice([0, 0, 0, 0.03]), make.flip(0.85)
    network(make, ["edge", "edge", "twins", "series", "sure"])
    nodes, rng = list(make.case.lemmas), make.rng
    for i in range(rng.choice([0, 1, 3])):
        make.add(f"all{i}", *make.some(nodes, 2, len(nodes)), *([make.literal()] if make.flip(0.3) else []))
    names = list(make.case.lemmas)
    make.case.queries = [make.signed(x) for x in rng.choice([names, make.some(names, 1, 3), names[-1:]])]


def directed(make):
    """Arcs at random, with all nodes asked for. Support that goes round in a circle shows here first."""
    make.style, make.sharing, make.is_plain = "plain", 0, make.flip(0.8)
    nodes = make.names("r", make.size(8, 8))
    for x in make.some(nodes, 2, 3):
        make.add(x, make.event())
    for _ in range(2 * len(nodes) - 2):
        make.add(*make.some(nodes, 2, 2), make.event())
    make.case.queries = nodes


def broadcast(make):
    """So many questions on an undirected network that they share one pass."""
    make.sharing, make.is_plain = 0, True
    nodes = make.names("r", make.size(8, 10))
    for i, j in [*itertools.pairwise(range(len(nodes))), *make.pairs(len(nodes))[::3]]:
        make.add(nodes[i], nodes[j], edge := make.event())
        make.add(nodes[j], nodes[i], edge)
    for x in make.some(nodes, 1, 3):
        make.add(x, make.event())
    sign = make.rng.choice(["", "~"])
    make.case.queries = [sign + x for x in nodes]


def walks(make):
    """Each node takes at most one of its arcs, perhaps only if it is not delayed."""
    nodes = make.names("w", make.size(4, 7))
    make.add(nodes[0])
    for tail in nodes[:-1]:
        if make.flip(0.3):
            make.add(tail + "_leaves", tail, opposite(make.event()))
            tail += "_leaves"
        heads = make.some(nodes, 2, 3)
        make.group(arcs := [make.event() for _ in heads], make.flip(0.5))
        for head, arc in zip(heads, arcs, strict=True):
            make.add(head, tail, arc)


def gates(make):
    """A random netlist, in which most events are read once or twice."""
    rng, own = make.rng, make.names("n", make.size(3, 12))
    events = [make.event() for _ in range(make.size(3, 10))]
    unread = rng.sample(events * 2, 2 * len(events)) if make.flip(0.7) else rng.sample(events, len(events))
    for i, x in enumerate(own):
        inputs = make.some(own[max(0, i - 6) : i + 6], 1, 2)
        inputs += [make.signed(unread.pop()) for _ in range(rng.choice([0, 1, 1, 2])) if unread]
        make.case.lemmas[x] = [inputs] if make.flip(0.45) else [[y] for y in inputs]


def cycles(make):
    """Strata of cyclic rules, with votes and several recursive premises."""
    rng, below = make.rng, []
    pool = [make.event() for _ in range(make.size(4, 12))] if make.flip(0.5) else None

    def outer():
        if below and make.flip(0.35):
            return rng.choice(["", "~"]) + rng.choice(below)
        return make.signed(rng.choice(pool)) if pool else make.literal()

    for level in range(rng.choice([1, 1, 2, 3])):
        own = make.names(f"c{level}_", make.size(2, 5) * (rng.choice([1, 1, 5]) if pool else 1))
        most, voting = rng.choice([1, 1, 2, 3]), rng.choice([0, 0, 0.4])

        for i, x in enumerate(own):
            near = own if make.scale == 1 else own[max(0, i - 3) : i + 4]
            for _ in range(rng.randint(1, 3)):
                make.add(x, *make.some(near, 1, most), *(outer() for _ in range(rng.choice([0, 1, 1, 1, 2]))))
            while make.flip(0.45) or (i == 0 and len(make.case.lemmas[x]) < 4):
                make.add(x, *(outer() for _ in range(rng.randint(1, 2))))
            if make.flip(voting):
                make.case.votes[x] = rng.randint(1, min(3, len(make.case.lemmas[x])))
        below += own


def dense_cycles(make):
    """Two cycles of rules with two recursive premises, so long in the building that a diagram sifts its order."""
    make.style, make.negating, make.is_plain = "plain", 0.2, True
    below = [make.event() for _ in range(12)]
    for level, size in enumerate([40, 10]):
        own = make.names(f"d{level}_", size)
        for x in own:
            for _ in range(4):
                make.add(x, make.signed(make.rng.choice(below)), *make.some(own, 1, 2))
            make.add(x, *map(make.signed, make.some(below, 3, 3)))
        below += own
    make.case.queries = list(map(make.signed, below[12::3]))
    make.case.given = make.rng.choice([None, [[below[-1]], ["~e0", "e1"]]])


def closure(make):
    """A transitive closure."""
    n = make.rng.randint(3, 4 + (make.scale > 1) + (make.scale > 3))
    make.case.lemmas |= {f"t{i}_{j}": [] for i in range(n) for j in range(n)}
    symmetric = make.flip(0.3)
    for i, j in itertools.product(range(n), repeat=2):
        if i != j and make.flip(0.6):
            make.add(f"t{i}_{j}", make.literal())
        if symmetric:
            make.add(f"t{i}_{j}", f"t{j}_{i}")
        for k in range(n):
            if make.flip(0.9):
                make.add(f"t{i}_{j}", f"t{i}_{k}", f"t{k}_{j}", *([make.literal()] if make.flip(0.05) else []))


def tables(make):
    """A Bayesian network, or one with flaws that tabulating must notice."""
    rng, domains = make.rng, []
    flaws = {flaw: rng.choice([0, 0, 0, 0.15]) for flaw in ("missing", "short", "shared", "twice", "sure", "partial")}
    for v in range(make.size(2, 5)):
        size, by_negation = rng.choice([2, 2, 3]), make.flip(0.2)
        values = make.names(f"v{v}_", 1 if by_negation else size)
        rows, parents = [], make.some(domains[-4:], min(1, v), 2 + make.flip(0.2))
        for state in itertools.product(*parents):
            if make.flip(flaws["missing"]):
                continue
            if rows and make.flip(2 * flaws["shared"]):
                row = make.some(rng.choice(rows), size, size) if make.flip(0.3) else rng.choice(rows)
            elif make.flip(2 * flaws["sure"]):
                make.add(rng.choice(values), *state)
                continue
            elif by_negation or (size == 2 and make.flip(0.5)):
                row = [x := make.literal(), opposite(x)]
            else:
                make.group(row := [make.event() for _ in values], not make.flip(2 * flaws["short"]))
            rows.append(row)
            state = state[1:] if make.flip(flaws["partial"]) else state
            for value, x in zip(values, row, strict=False):
                make.add(value, *state, x)
                if make.flip(flaws["twice"] / 2):
                    make.add(rng.choice(values), *state, rng.choice(row))
        domains.append([values[0], "~" + values[0]] if by_negation else values)


def determined(make):
    """A network in which most rows are 0 or 1. Some of its parents lie on cycles."""
    if make.flip(0.3):
        cycles(make)
    domains = [[x, opposite(x)] for x in make.some(make.case.lemmas, 2, 2)]
    for v in range(make.size(4, 9)):
        values = make.names(f"v{v}_", make.rng.choice([2, 2, 2, 3]))
        for state in itertools.product(*make.some(domains[-3:], 2, 2)):
            if v > 1 and make.flip(0.85):
                make.add(make.rng.choice(values), *state)
                continue
            make.group(row := [make.event() for _ in values], make.flip(0.9))
            for value, event in zip(values, row, strict=True):
                make.add(value, *state, event)
        domains.append(values)


def fault_tree(make):
    """Gates of every kind, over shared events."""
    rng, nodes = make.rng, [make.event() for _ in range(make.size(5, 16))]
    unread = nodes.copy()
    for x in make.names("g", make.size(4, 14)):
        inputs = [unread.pop(rng.randrange(len(unread))) for _ in range(min(len(unread), rng.randint(1, 2)))]
        inputs = [make.signed(y) for y in inputs + make.some(nodes, 1, 2)]
        kind = rng.choice(["and", "and", "or", "or", "or", "vote", "xor" if make.negating else "or"])
        a, b = inputs[:2]
        special = {"and": [inputs], "xor": [[a, opposite(b)], [opposite(a), b]]}
        make.case.lemmas[x] = special.get(kind, [[y] for y in inputs])
        if kind == "vote":
            make.case.votes[x] = rng.randint(1, len(inputs))
        nodes.append(x)
        unread.append(x)
    make.case.lemmas["top"] = [[y, rng.choice(unread + nodes[-4:])] for y in unread]
    if make.flip(0.7):
        make.case.queries, make.is_plain = [rng.choice(["top", "~top"])], make.flip(0.8)


def tangled_tree(make, events=16, width=None):
    """Layers of about even chances, so that none becomes a constant, and the upper ones get no diagrams."""
    make.negating, make.is_plain = 0.3, True
    layer, width = [make.event() for _ in range(events)], width or make.rng.choice([16, 32, 80])
    for depth, size in enumerate([width, width, width // 2, width // 4, 4, 1]):
        below, layer = layer, make.names(f"g{depth}_", size)
        for x in layer:
            a, b, c, d = map(make.signed, make.some(below, 4, 4))
            if make.flip(0.5):
                make.case.lemmas[x] = [[a, b], [c, d]]
            else:
                make.case.lemmas[x], make.case.votes[x] = [[a], [b], [c]], 2
    make.case.queries = make.some([layer[0], opposite(layer[0])], 1, 2)


def flat(make):
    """A list of proofs."""
    rng, events = make.rng, [make.event() for _ in range(make.size(4, 16))]
    kind, width = rng.choice(["random", "random", "windows", "product", "cliques", "likely"]), rng.randint(2, 6)
    count = rng.choice([rng.randint(2, 12), make.size(5, 28), 200 // make.scale**2 + 30])
    if kind == "windows":
        proofs = [make.some((events * 2)[i : i + width + 1], 2, width) for i in range(len(events))]
    elif kind == "product":
        halves = [[make.some(part, 1, 3) for _ in range(rng.randint(2, 6))] for part in (events[::2], events[1::2])]
        proofs = [a + b for a, b in itertools.product(*halves) if not make.flip(make.sharing)]
    elif kind == "cliques":
        starts = [rng.randrange(len(events)) for _ in range(make.size(2, 5))]
        proofs = [c for i in starts for c in itertools.combinations(make.some(events[i : i + 7], 3, 5), 2)]
    else:
        proofs = [make.some(events, 2, 3 if kind == "likely" else width) for _ in range(int(count))]
        make.negating = rng.choice([0.1, 0.5]) if kind == "likely" else make.negating
    make.case.lemmas["top"] = [[make.signed(e) for e in proof] for proof in proofs]
    make.case.flat, make.case.queries = True, ["top", "~top"]


def likely(make):
    """So many short proofs that some nearly always hold."""
    make.style, make.negating, make.is_plain = "plain", make.rng.choice([0.2, 0.5]), True
    events = [make.event(make.rng.uniform(0.3, 0.7)) for _ in range(make.size(10, 14))]
    count = make.rng.randint(65, 90) * make.scale
    make.case.lemmas["top"] = [[make.signed(e) for e in make.some(events, 3, 3)] for _ in range(count)]
    make.case.flat, make.case.queries = True, ["top"]


def few_likely(make):
    """Proofs so likely that the terms of inclusion-exclusion cancel."""
    make.style, make.is_plain = "likely", True
    events = [make.event() for _ in range(14)]
    make.case.lemmas["top"] = [make.some(events, 3, 3) for _ in range(make.rng.randint(12, 16))]
    make.case.flat, make.case.queries = True, ["top"]


def windows(make):
    """A list whose diagram is small, but only in an order that the first guess misses."""
    make.style, make.is_plain = "plain", True
    events = [make.event() for _ in range(make.size(30, 40))]
    make.case.lemmas["top"] = [make.some((events * 2)[i // 2 : i // 2 + 9], 3, 4) for i in range(2 * len(events))]
    make.case.flat, make.case.queries = True, ["top"]


def _finish(make):
    """Adds what a rewriting may overlook: groups, lemmas above, stray readers, evidence."""
    rng, case = make.rng, make.case
    if not case.p:
        make.event()
    if make.is_plain:
        return case.tidy()
    for _ in range(rng.choice([0, 0, 0, 1, 3])):
        loose = case.loose_events()
        if len(loose) > 1:
            make.group(make.some(loose, 2, 4), make.flip(0.4))

    def anything(chance=0.3):
        name = rng.choice(list(case.p if case.flat or make.flip(0.15) else case.lemmas))
        return opposite(name) if make.flip(chance) else name

    if not case.flat:
        for i in range(rng.choice([0, 0, 1, 2])):
            negated = rng.choice([0, 0.4])
            proofs = [[anything(negated) for _ in range(rng.choice([1, 2, 2, 5]))] for _ in range(rng.randint(1, 3))]
            case.lemmas[f"above{i}"] = proofs
            if make.flip(0.2):
                case.votes[f"above{i}"] = rng.randint(0, len(proofs) + 1)
        for _ in range(rng.choice([0, 0, 0, 1, 2])):
            proofs = case.lemmas[rng.choice(list(case.lemmas))]
            proofs.append([*(rng.choice(proofs) if proofs and make.flip(0.5) else []), anything(0.2)])
            if case.strata() is None:
                proofs.pop()
            elif make.flip(0.5) and len(proofs) > 3:
                del proofs[rng.randrange(len(proofs))]
    if make.flip(0.4):
        case.given = [[anything() for _ in range(rng.randint(1, 3))] for _ in range(rng.choice([1, 1, 2, 3]))]
    if not case.queries:
        last = list(case.lemmas)[-1]
        choices = [list(case.lemmas)] * 2 + [[last], ["~" + last], [anything()], [anything() for _ in range(4)]]
        case.queries = rng.choice([*choices, [sign + x for x in case.lemmas for sign in ("", "~")]])
        case.queries = make.some(case.queries, 40, 40)
    case.queries += ["top"] if case.flat else []
    return case.tidy()


GRAPHS = [network, undirected, cycles, tables, fault_tree] * 2 + [directed, broadcast, walks, gates, closure]
LISTS = [flat]
EVERY = GRAPHS + LISTS * 3


def generate(family, rng, scale=1):
    family(make := Maker(rng, scale))
    return _finish(make)
