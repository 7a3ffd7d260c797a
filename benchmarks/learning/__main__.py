"""How fast circuits are evaluated, and probabilities are learnt.

gradients    1,024 values with their gradients, beside PySDD's WmcManager. PySDD gets the SDD that `proofunion convert`
             exports, and its fastest calls: no logarithms, one manager for all rows, a row's weights set as one array.
layer        A forward and a backward pass on 128 rows in single precision, ProofLayer beside KLay on an SDD of the same
             queries. KLay gets the fastest of up to three vtrees.
fit          `fit` by the number of examples, with compiling. An example says who of twelve smokes and who has asthma.
lfi          Five rounds of ProbLog's own `lfi` on eight smokers without asthma, with our back end and with `sdd`.
deepproblog  The loss and the backward pass of one example, in the programs that DeepProbLog ships.

Compiling is not timed in the first two. All use one thread unless OMP_NUM_THREADS says otherwise.
"""

import sys

from ..harness.output import study
from .circuits import gradients, layer
from .training import deepproblog, fit, lfi

if __name__ == "__main__":
    sys.exit(study("learning", __doc__, [gradients, layer, fit, lfi, deepproblog]))
