"""A language model backs its answer with five reasoning chains. How sure is it, and which passage should be checked?

The chains reuse retrieved passages, so they are not five independent witnesses. The numbers are made up: each is the
chance that a passage is true and says what the chains take it to say.
"""

import proofunion as pu

passages = {
    "press release": 0.70,
    "annual report": 0.95,
    "news article": 0.80,
    "court filing": 0.90,
    "encyclopedia": 0.85,
    "forum post": 0.30,
    "old blog": 0.40,
}
chains = [
    ["press release", "annual report"],
    ["press release", "news article"],
    ["press release", "court filing", "encyclopedia"],
    ["press release", "news article", "encyclopedia"],
    ["forum post", "old blog"],
]

comparison = pu.compare(chains, passages)
print(f"noisy-or, as if the chains were independent: {comparison.estimates['noisy-or']:.3f}")
print(f"the chance that some chain holds:            {comparison.exact:.3f}\n")

explanation = pu.explain(chains, passages)
credit = pu.shapley(chains, passages)  # sums to the chance that some chain holds
print(f"{'passage':<14} {'trust':>5} {'if true':>8} {'if false':>9} {'credit':>7}")
for name, event in explanation.events.items():
    if_true, if_false = explanation.value * event.raw, explanation.value / event.rrw
    print(f"{name:<14} {passages[name]:>5.2f} {if_true:>8.3f} {if_false:>9.3f} {credit[name]:>7.3f}")

print(f"\nCheck first: {next(iter(explanation.events))}. The answer swings most with it.")
cited = next(iter(credit))
print(f"Cite first: {cited}. It earns {credit[cited] / explanation.value:.0%} of the confidence.")
failed = " and ".join(sorted(explanation.refutation))
print(f"The likeliest way to lose every chain: {failed} both fail ({explanation.refutation_probability:.2f}).")
