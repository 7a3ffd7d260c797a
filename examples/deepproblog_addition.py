"""A DeepProbLog training run, which learns to read digits from the sums of pairs, and how many sums are wrong.

    python examples/deepproblog_addition.py [--epochs 5] [--plain]

The only line that is ours is `install()`, which `--plain` leaves out. It needs DeepProbLog and scikit-learn.
"""

import argparse
import random
import time

import torch
from deepproblog.dataset import DataLoader, QueryDataset
from deepproblog.engines import ExactEngine
from deepproblog.model import Model
from deepproblog.network import Network
from deepproblog.optimizer import SGD
from deepproblog.query import Query
from deepproblog.train import train_model
from problog.logic import Constant, Term
from sklearn.datasets import load_digits

from proofunion.deepproblog import install

PROGRAM = """
nn(reader,[Image],Digit,[0,1,2,3,4,5,6,7,8,9]) :: digit(Image,Digit).
t(0.3) :: careless.
1/19 :: guess(Sum) :- between(0,18,Sum).

addition(A,B,Sum) :- \\+ careless, digit(A,X), digit(B,Y), Sum is X+Y.
addition(A,B,Sum) :- careless, guess(Sum).
"""
HELD_OUT, CARELESS = 400, 0.1


def examples(labels, rng):
    """Each image is in two pairs. A careless sum is any number at all."""
    order = rng.sample(range(len(labels)), len(labels))
    for pair in zip(order, order[1:] + order[:1], strict=True):
        total = rng.randrange(19) if rng.random() < CARELESS else sum(labels[index] for index in pair)
        images = (Term("tensor", Term("digits", Constant(index))) for index in pair)
        yield Query(Term("addition", *images, Constant(total)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--epochs", type=int, default=5)
    parser.add_argument("--plain", action="store_true", help="use DeepProbLog's own diagrams")
    args = parser.parse_args()
    if not args.plain:
        install()

    torch.set_num_threads(1)  # the tensors are tiny
    torch.manual_seed(0)
    digits = load_digits()
    images, labels = torch.tensor(digits.data / 8 - 1, dtype=torch.float32), torch.tensor(digits.target)
    reader = torch.nn.Sequential(
        torch.nn.Linear(64, 64), torch.nn.ReLU(), torch.nn.Linear(64, 10), torch.nn.Softmax(-1)
    )
    network = Network(reader, "reader", torch.optim.Adam(reader.parameters(), lr=3e-3), batching=True)
    model = Model(PROGRAM, [network], load=False)
    model.optimizer = SGD(model, 1e-3)
    model.set_engine(ExactEngine(model))
    model.add_tensor_source("digits", {(Constant(index),): image for index, image in enumerate(images)})

    queries = list(examples(labels[:-HELD_OUT].tolist(), random.Random(0)))
    start = time.perf_counter()
    train_model(model, DataLoader(QueryDataset(queries), 8, seed=0), args.epochs, verbose=0)
    seconds = time.perf_counter() - start
    right = (reader(images[-HELD_OUT:]).argmax(-1) == labels[-HELD_OUT:]).float().mean()
    print(f"{right:.1%} of held-out digits are read right, and {model.parameters[0]:.1%} of the sums seem careless")
    print(f"{1000 * seconds / (args.epochs * len(queries)):.2f} ms for each example")


if __name__ == "__main__":
    main()
