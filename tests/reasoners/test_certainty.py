from hypothesis import given, settings
from hypothesis import strategies as st

from proofunion import Not
from proofunion._formats.certainty import Certainty

ATOMS = range(7)
premise = st.sampled_from([*ATOMS, *map(Not, ATOMS)])
rule = st.tuples(st.sampled_from(ATOMS), st.lists(premise, max_size=2), st.sampled_from([None, None, None, "choice"]))


def derivable(rules, assumed):
    """The least model, if just the atoms that are not `assumed` may be negated."""
    found = set()
    for _ in ATOMS:
        for head, body, _ in rules:
            if all(each.event not in assumed if isinstance(each, Not) else each in found for each in body):
                found.add(head)
    return found


@settings(max_examples=500)
@given(st.lists(rule, min_size=6, max_size=14))
def test_it_finds_the_well_founded_model(rules):
    grounded = derivable(rules, set())  # a grounder keeps no other rules
    rules = [each for each in rules if all(isinstance(premise, Not) or premise in grounded for premise in each[1])]
    certain = set()
    for _ in range(len(ATOMS) + 1):
        possible = derivable(rules, certain)
        certain = derivable([each for each in rules if each[2] is None], possible)
    proofs = {atom: [(body, choice, 0) for head, body, choice in rules if head == atom] for atom in ATOMS}
    expected = dict.fromkeys(set(ATOMS) - possible, False) | dict.fromkeys(certain, True)
    assert Certainty(proofs, ATOMS).truth == expected


def test_each_round_of_a_long_alternation_is_settled():
    proofs = {("yes", 0): [((), None, 0)]}
    for step in range(3000):
        proofs["loop", step] = [([("loop", step)], None, 0), ([Not(("yes", step))], None, 0)]
        proofs["yes", step + 1] = [([Not(("loop", step))], None, 0)]
    assert Certainty(proofs, [("yes", 3000)]).truth == {atom: atom[0] == "yes" for atom in proofs}
