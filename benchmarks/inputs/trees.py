"""Seeded fault trees in Open-PSA XML: layers of gates that share events and subtrees, with votes and negation."""

import random
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_NEAR, _FAR = 12, 0.03  # an input is among so many neighbours, as within a subsystem, or with this chance anywhere
_VOTING, _NEGATED = 0.15, 0.1
_SHRINKING = 0.6  # from one layer to the next


def fault_tree(events: int, negation: bool, seed: int) -> str:
    rng = random.Random(f"{events} {negation} {seed}")
    root = Element("opsa-mef")
    tree = SubElement(root, "define-fault-tree", name="plant")
    layer, depth = [("basic-event", f"e{event}") for event in range(events)], 0
    while len(layer) > 1:
        width, depth = int(_SHRINKING * len(layer)) if len(layer) > 4 else 1, depth + 1
        gates = [("gate", f"g{depth}-{place}" if width > 1 else "top") for place in range(width)]
        for place, (_, name) in enumerate(gates):
            inputs = _inputs(rng, place * len(layer) // width, (place + 1) * len(layer) // width, len(layer))
            formula = _connective(rng, SubElement(tree, "define-gate", name=name), len(inputs), is_or=depth % 2 == 1)
            for position, (kind, input_name) in enumerate(layer[index] for index in inputs):
                negated = negation and position > 0 and formula.tag == "and" and rng.random() < _NEGATED
                SubElement(SubElement(formula, "not") if negated else formula, kind, name=input_name)
        layer = gates
    data = SubElement(root, "model-data")
    for event in range(events):
        definition = SubElement(data, "define-basic-event", name=f"e{event}")
        SubElement(definition, "float", value=f"{10 ** rng.uniform(-2, -0.7):.3g}")
    indent(root)
    return tostring(root, encoding="unicode") + "\n"


def _inputs(rng: random.Random, first: int, end: int, count: int) -> list[int]:
    """A gate's own stretch of the layer below, so that nothing goes unused, and what it shares with other gates."""
    inputs = dict.fromkeys(range(first, end))
    wanted = min(count, len(inputs) + rng.randint(1, 2))
    while len(inputs) < wanted:
        reach = count if rng.random() < _FAR else _NEAR // 2
        inputs[rng.randrange(max(0, first - reach), min(count, end + reach))] = None
    return list(inputs)


def _connective(rng: random.Random, gate: Element, inputs: int, is_or: bool) -> Element:
    if inputs > 2 and rng.random() < _VOTING:
        return SubElement(gate, "atleast", min=str(rng.randint(2, inputs - 1)))
    return SubElement(gate, "or" if is_or else "and")


def suite(seed: int, quick: bool) -> dict[str, str]:
    return {
        f"{'negation' if negation else 'coherent'}-{events}": fault_tree(events, negation, seed)
        for negation in (False, True)
        for events in ((20,) if quick else (40, 50, 60, 70, 80))
    }
