"""A small forward-chaining reasoner that hands over its derivations, and ranks all its answers in one call.

The reasoner knows nothing of probabilities. It only notes, for each fact that it derives, every way to derive it in one
step. Those notes are a proof graph. The question: which modules run code that has a flaw?
"""

import random
from collections import defaultdict

import proofunion as pu

# Head and body. An atom is a predicate and its arguments, here all variables.
RULES = [
    (("runs", "X", "Y"), [("imports", "X", "Y")]),
    (("runs", "X", "Z"), [("imports", "X", "Y"), ("runs", "Y", "Z")]),
    (("exposed", "X", "Y"), [("runs", "X", "Y"), ("flawed", "Y")]),
]


def matches(body, known, binding):
    """Each extension of `binding` under which all atoms of `body` are known."""
    if not body:
        yield binding
        return
    (predicate, *variables), *rest = body
    bound = next(((place, binding[name]) for place, name in enumerate(variables) if name in binding), None)
    for _, *values in known.get((predicate, bound), ()):
        extended = dict(binding)
        if all(extended.setdefault(name, value) == value for name, value in zip(variables, values, strict=True)):
            yield from matches(rest, known, extended)


def ground(atom, binding):
    return atom[0], *(binding[name] for name in atom[1:])


def derive(facts, rules):
    """The one-step proofs of everything that follows: lemmas for a `ProofGraph`."""
    lemmas = defaultdict(list)
    known = defaultdict(list)  # by predicate, and by predicate and one argument
    agenda = list(facts)
    while agenda:
        predicate, *values = fact = agenda.pop()
        for key in None, *enumerate(values):
            known[predicate, key].append(fact)
        for head, body in rules:
            for position in (position for position, atom in enumerate(body) if atom[0] == predicate):
                # The new fact takes this place in the body, and known facts take the others.
                for trigger in matches([body[position]], {(predicate, None): [fact]}, {}):
                    for binding in matches(body, known, trigger):
                        if (conclusion := ground(head, binding)) not in lemmas:
                            agenda.append(conclusion)
                        # A fact that is derived again gets one more proof. Cycles need no care.
                        lemmas[conclusion].append([ground(atom, binding) for atom in body])
    return dict(lemmas)


def knowledge_base(projects, size, rng):
    """Made-up facts with their probabilities. A module imports a few near it, sometimes in a circle."""
    facts = {}
    for project in range(projects):
        modules = [f"p{project}.m{number}" for number in range(size)]
        for number, module in enumerate(modules):
            for other in {number + rng.choice([-1, 1, 1, 2, 2, 3]) for _ in range(3)} & set(range(size)):
                facts["imports", module, modules[other]] = rng.uniform(0.4, 0.95)
            if rng.random() < 0.3:
                facts["flawed", module] = rng.uniform(0.05, 0.9)
    return facts


def rank(facts):
    graph = pu.ProofGraph(derive(facts, RULES))
    answers = [lemma for lemma in graph.lemmas if lemma[0] == "exposed"]
    results = graph.solve(facts, answers)
    return graph, sorted(results.items(), key=lambda answer: -answer[1].log_value)


if __name__ == "__main__":
    facts = knowledge_base(projects=50, size=20, rng=random.Random(0))
    graph, ranking = rank(facts)
    print(f"{len(facts):,} facts give {len(graph.lemmas):,} lemmas and {len(ranking):,} answers. The likeliest:")
    for (_, module, flaw), result in ranking[:5]:
        print(f"  {result:.4f}  {module} is exposed to a flaw in {flaw}")
