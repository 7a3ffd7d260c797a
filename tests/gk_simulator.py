"""Prints random ground derivations as GK would: lifted, reordered, and with steps shared between instances.

The events of each proof are known from the ground derivation, so no replay is needed to check one. A term is a string
or a tuple, and a literal is (sign, term, the ground atom that it stands for).
"""

import itertools

CONSTANTS = ["a", "b", "c"]
LEVELS = [["e", "f"], ["p", "q"], ["r", "s"], ["top"]]
ALIAS = (True, ("=", ("alias", "?:X"), "?:X"), None)


def is_variable(term):
    return isinstance(term, str) and term.startswith("?:")


def apply(term, values):
    if isinstance(term, tuple):
        return tuple(apply(part, values) for part in term)
    return apply(values[term], values) if term in values else term


def unifier(left, right, values):
    left, right = apply(left, values), apply(right, values)
    if left == right:
        return values
    if is_variable(left) or is_variable(right):
        return values | ({left: right} if is_variable(left) else {right: left})
    for pair in zip(left, right, strict=True):
        values = unifier(*pair, values)
    return values


def variables(term):
    return [v for part in term for v in variables(part)] if isinstance(term, tuple) else [term] * is_variable(term)


def renamed(literals, prefix):
    names = dict.fromkeys(v for _, term, _ in literals for v in variables(term))
    values = {name: f"?:{prefix}{index}" for index, name in enumerate(names)}
    return [(sign, apply(term, values), atom) for sign, term, atom in literals]


class Program:
    """Two rules for each predicate, over binary facts. All clauses of a level have one name, as GK allows."""

    def __init__(self, rng):
        self.rng, self.rules, self.confidence = rng, {}, {}
        for below, level in itertools.pairwise(LEVELS):
            for head in level:
                self.rules[head] = [self.rule(below) for _ in range(2)]

    def rule(self, predicates):
        first = [("?:X", "?:Z"), ("?:Z", "?:X"), ("?:X", "?:Y")]
        arguments = [self.rng.choice(first), ("?:Z", "?:Y"), ("?:Y", "?:Y")][: self.rng.choice([2, 2, 3])]
        return tuple((self.rng.choice(predicates), *pair) for pair in arguments)

    def confidence_of(self, clause):
        return self.confidence.setdefault(clause, self.rng.choice([1, self.rng.randrange(500, 1000) / 1000]))


class Proof:
    """A random proof of top(a, b): its `steps` as printed, and its `events` with their probabilities."""

    def __init__(self, program, open_query):
        self.program, self.rng = program, program.rng
        self.numbers, self.steps, self.events, self.choices = {}, [], {}, {}
        top = ("top", "a", "b")
        goal = [(False, ("top", "a", "?:A"), top), (True, ("$ans", "?:A"), None)] if open_query else [(False, top, top)]
        self.close(self.add(("in", "goal", "goal", 1), goal), fully=True)

    def add(self, history, literals):
        literals = sorted({(sign, term): (sign, term, atom) for sign, term, atom in literals}.values(), key=self.order)
        literals = renamed(renamed(literals, "T"), "X")
        clause = tuple((("" if sign else "-") + term[0], *term[1:]) for sign, term, _ in literals)
        if (history, clause) not in self.numbers:
            self.numbers[history, clause] = len(self.steps) + 1
            tail = () if history[0] == "in" else ("fromaxiom", 1)
            self.steps.append([len(self.steps) + 1, history + tail, clause or False])
        return self.numbers[history, clause], literals

    @staticmethod
    def order(literal):
        return literal[1][0][::-1]

    def enter(self, name, clause, instance, literals):
        confidence = self.program.confidence_of(clause)
        self.events[clause, instance] = confidence
        return self.add(("in", name, "axiom", confidence), literals)

    def derive(self, atom, fully):
        """A clause with `atom` as its head; each atom has one derivation in a proof."""
        if atom[0] not in self.program.rules:
            return self.fact(atom)
        choice = self.rng.choice(self.program.rules[atom[0]]), self.rng.choice(CONSTANTS)
        body, middle = self.choices.setdefault(atom, choice)
        values = {"?:X": atom[1], "?:Y": atom[2], "?:Z": middle}
        literals = [(False, goal, apply(goal, values)) for goal in body] + [(True, (atom[0], "?:X", "?:Y"), atom)]
        return self.close(self.enter("rule", (atom[0], frozenset(body)), (atom, middle), literals), fully)

    def fact(self, atom):
        """Some facts are entered with alias(X) in place of X, which an uncertain equation takes off."""
        if not self.choices.setdefault(atom, self.rng.random() < 0.2):
            return self.enter("fact", atom, (), [(True, atom, atom)])
        aliased = (atom[0], ("alias", atom[1]), atom[2])
        fact, _ = self.enter("fact", aliased, (), [(True, aliased, None)])
        equation, _ = self.enter("alias", "alias", atom[1], [ALIAS])
        return self.add(
            self.rng.choice([("=", equation, (fact, 0, 1)), ("simp", fact, equation)]), [(True, atom, atom)]
        )

    def close(self, clause, fully):
        while (goals := [i for i, literal in enumerate(clause[1]) if not literal[0]]) and (
            fully or self.rng.random() < 0.5
        ):
            twins = [(i, j) for i, j in itertools.combinations(goals, 2) if clause[1][i][2] == clause[1][j][2]]
            clause = self.merge(clause, *twins[0]) if twins else self.resolve(clause, self.rng.choice(goals))
        return clause

    def merge(self, clause, i, j):
        number, literals = clause
        values = unifier(literals[i][1], literals[j][1], {})
        return self.finish(("merge", (number, i, j)), literals[:j] + literals[j + 1 :], values)

    def resolve(self, clause, i):
        other, theirs = self.derive(clause[1][i][2], fully=self.rng.random() < 0.3)
        sides = [(clause[0], i, clause[1]), (other, [sign for sign, *_ in theirs].index(True), renamed(theirs, "Y"))]
        self.rng.shuffle(sides)
        values = unifier(*(literals[at][1] for _, at, literals in sides), {})
        premises = [(number, at) if at else number for number, at, _ in sides]
        rest = [literal for _, at, literals in sides for literal in literals[:at] + literals[at + 1 :]]
        return self.finish(("mp", *premises), rest, values)

    def finish(self, history, literals, values):
        """Cut off some of the goals that have become ground."""
        kept = []
        for sign, term, atom in literals:
            term = apply(term, values)
            if not sign and term == atom and self.rng.random() < 0.4:
                history += (self.derive(atom, fully=True)[0],)
            else:
                kept.append((sign, term, atom))
        return self.add(history, kept)
