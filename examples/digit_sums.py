"""Learns to read handwritten digits from nothing but the sums of pairs of long numbers.

    python examples/digit_sums.py [--digits 15] [--steps 2000]

Each training case is two numbers, written as images, and their sum. The network gives each image a distribution over
the ten digits, and one circuit gives the exact probability that the numbers then add up to that sum. The sum enters as
events of probability 0 and 1, so each row of a batch has its own. It needs PyTorch and scikit-learn.
"""

import argparse
import time

import torch
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split

import proofunion as pu
from proofunion.torch import ProofLayer

CASES, BATCH, WARM_UP = 2000, 32, 100


def addition(places):
    """The lemma "correct" says that a + b = sum. An event is (number, place, digit), and place 0 has the units."""
    lemmas = {("carry", 0, 0): [[]], ("carry", 0, 1): []}  # the sum is right below this place, and leaves this carry
    for place in range(places):
        for x in range(10):
            for y in range(10):
                lemmas.setdefault(("column", place, x + y), []).append([("a", place, x), ("b", place, y)])
        for column in range(19):
            for carry in 0, 1:
                onward, digit = divmod(column + carry, 10)
                proof = [("carry", place, carry), ("column", place, column), ("sum", place, digit)]
                lemmas.setdefault(("carry", place + 1, onward), []).append(proof)
    lemmas["correct"] = [[("carry", places, carry), ("sum", places, carry)] for carry in (0, 1)]
    lengths = {"a": places, "b": places, "sum": places + 1}
    groups = [[(number, place, digit) for digit in range(10)] for number in lengths for place in range(lengths[number])]
    return pu.ProofGraph(lemmas, exclusive=groups)


def digits_of_sum(a, b):
    total = sum((x + y) * 10**place for place, (x, y) in enumerate(zip(a, b, strict=True)))
    return [total // 10**place % 10 for place in range(len(a) + 1)]


def trained(loss_of, steps):
    """The same network, from the same start, whatever the loss."""
    torch.manual_seed(0)
    network = torch.nn.Sequential(
        torch.nn.Linear(64, 256), torch.nn.ReLU(), torch.nn.Dropout(0.2), torch.nn.Linear(256, 10)
    )
    optimiser = torch.optim.Adam(network.parameters(), lr=3e-3)
    for step in range(steps):
        optimiser.zero_grad()
        loss_of(network, torch.randint(CASES, (BATCH,)), step).backward()
        optimiser.step()
    return network.eval()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--digits", type=int, default=15, help="of each number (default: 15)")
    parser.add_argument("--steps", type=int, default=2000, help="of training (default: 2000)")
    args = parser.parse_args()

    pixels, labels = load_digits(return_X_y=True)
    parts = train_test_split((pixels / 16).astype("float32"), labels, random_state=0, stratify=labels)
    images, held_out_images, labels, held_out_labels = map(torch.from_numpy, parts)
    torch.manual_seed(0)
    cases = torch.randint(len(images), (CASES, 2, args.digits))  # which image stands at each place of a and b
    sums = torch.tensor([digits_of_sum(a, b) for a, b in labels[cases].tolist()])

    start = time.perf_counter()
    layer = ProofLayer(addition(args.digits).compile(["correct"]), log=True)
    print(f"{layer.circuit} in {time.perf_counter() - start:.1f} s")

    def from_sums(network, batch, step):
        numbers = network(images[cases[batch]]).softmax(-1)
        known = torch.nn.functional.one_hot(sums[batch], 10).float()
        if step < WARM_UP:
            # Reading every digit 5 too high fits most of a sum, and is a trap. The last carry alone tells large digits
            # from small ones, so at first the rest is left unobserved.
            known[:, :-1] = 0.1
        p = torch.cat([numbers.flatten(1), known.flatten(1)], dim=1)  # the circuit's events are sorted: a, b, sum
        return -layer(p).mean() / (2 * args.digits)

    def from_labels(network, batch, step):
        shown = cases[batch].flatten()
        return torch.nn.functional.cross_entropy(network(images[shown]), labels[shown])

    for name, loss_of in ("sums", from_sums), ("labels", from_labels):
        start = time.perf_counter()
        network = trained(loss_of, args.steps)
        accuracy = (network(held_out_images).argmax(-1) == held_out_labels).float().mean()
        print(f"from {name:<6}  {accuracy:.1%} of held-out digits right, after {time.perf_counter() - start:.0f} s")


if __name__ == "__main__":
    main()
