"""One case with the runs of all contenders: measuring them, checking their values, and finding the best peer."""

import math
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from ..contenders.fields import ON_NETWORKS, ON_PROGRAMS, ON_TREES, OURS, Contender, Task, best_round, ground
from ..harness.children import Facts, Run, Values, run_child
from ..inputs.cases import EVENT_TREES, FAULT_TREES, NETWORKS, PROGRAMS, Case

CONTENDERS = {PROGRAMS: ON_PROGRAMS, FAULT_TREES: ON_TREES, EVENT_TREES: ON_TREES, NETWORKS: ON_NETWORKS}


@dataclass
class Match:
    case: Case
    limit: float
    rounds: int
    runs: dict[str, Run] = field(default_factory=dict)  # as measured, whatever their values
    faults: dict[str, str] = field(default_factory=dict)  # of the runs with a wrong value
    witness: str = ""  # what our values were checked against

    def measure(self, contenders: Iterable[Contender]) -> None:
        """Contenders with one grounder share its ground program, and each is charged its time."""
        with tempfile.TemporaryDirectory() as scratch:
            groundings: dict[str, Facts] = {}
            for contender in contenders:
                grounder = contender.grounder.__name__ if contender.grounder else ""
                task = Task(str(self.case.path), self.case.text, self.limit, Path(scratch, grounder), self.rounds)
                if contender.grounder and grounder not in groundings:
                    groundings[grounder] = run_child(partial(ground, contender.grounder, task))
                facts = grounding = groundings.get(grounder, {"status": "solved"})
                if grounding["status"] == "solved":
                    facts = run_child(partial(best_round, contender.one_round, task))
                if "reading" in grounding:
                    facts["reading"] = grounding["reading"]
                self.runs[contender.label] = Run.within(self.limit, facts)

    def check(self) -> None:
        """Without a reference, our values stand if a peer agrees with them, and fall if peers only disagree."""
        precision = {contender.label: contender.precision for contender in CONTENDERS[self.case.field]}
        solved = {label: run.values for label, run in self.runs.items() if run.solved}
        if reference := self.case.reference or solved.get(OURS):
            differences = {label: _difference(values, reference, precision[label]) for label, values in solved.items()}
            self.faults = {label: difference for label, difference in differences.items() if difference}
        if OURS not in solved:
            return
        if self.case.reference:
            self.witness = "reference"
            return
        self.witness = next((label for label in solved if label != OURS and label not in self.faults), "")
        # aspmc takes evidence for a plain fact, so there its word is none against ours.
        doubters = [label for label in self.faults if label != "aspmc" or "evidence(" not in self.case.text]
        if doubters and not self.witness:
            self.witness = doubters[0]
            self.faults = {OURS: f"no peer agrees; {doubters[0]} gives {self.faults[doubters[0]]}"}

    def judged(self, label: str) -> Run:
        run = self.runs[label]
        if label in self.faults:
            return replace(run, status="wrong", seconds=self.limit, detail=self.faults[label])
        return run

    @property
    def ours(self) -> Run:
        return self.judged(OURS)

    @property
    def rivals(self) -> list[Run]:
        """The peers that were right or ran out of time. One that failed says nothing about speed."""
        runs = (self.judged(label) for label in self.runs if label != OURS)
        return [run for run in runs if run.status in ("solved", "time-out")]

    @property
    def best(self) -> Run:
        return min(self.rivals, key=lambda run: run.seconds)

    @property
    def ratio(self) -> float:
        return self.best.seconds / self.ours.seconds

    @property
    def our_whole(self) -> float:
        return self.ours.reading + self.ours.seconds

    @property
    def best_whole(self) -> float:
        return min(run.reading + run.seconds for run in self.rivals)


def _difference(values: Values, reference: Values, precision: float) -> str:
    """Empty if there is none. A grounder leaves out a query that has no proof."""
    given = {query.replace(" ", ""): value for query, value in values.items()}
    for query, expected in reference.items():
        if not math.isclose(value := given.get(query.replace(" ", ""), 0.0), expected, rel_tol=precision):
            return f"{value:.10g} for {query}, not {expected:.10g}"
    return ""
