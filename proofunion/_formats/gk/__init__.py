"""Raw proofs of the GK reasoner (`gk -rawproofs`): one query for each answer and polarity."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, TypeVar

from ..._base.errors import InputError, LimitExceeded
from ..._problem import Problem
from ..strict_json import load_json
from ..text import ONLY_QUERY, quote
from .clauses import read_clause
from .doubts import problem_of
from .history import RERUN, History, read_history
from .support import Tracer
from .terms import Term, compound, subterms

__all__ = ["read_gk", "recognises"]

_T = TypeVar("_T")
_FORMAT = "gk_raw_proofs_v1"
_SIDES = {"positive": "supporting", "negative": "opposing"}
_NO_PROOF = ("no information", "no answers found")


def recognises(document: object) -> bool:
    """Whether parsed JSON is GK's output, usable or not."""
    if not isinstance(document, dict):
        return False
    marked = str(document.get("format")).startswith("gk_")
    return marked or isinstance(document.get("result", document.get("error")), str)


def read_gk(text: str, name: str) -> dict[str, Problem]:
    if not re.match(r"\s*[{\[]", text):
        raise InputError(f"{name} is not GK's JSON output; {RERUN}, and with -print no higher than 11")
    document = load_json(text, name)
    try:
        return _read_document(document)
    except (InputError, LimitExceeded) as error:
        raise type(error)(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: its terms nest too deeply to replay") from None


def _read_document(document: Any) -> dict[str, Problem]:
    tracer = Tracer()
    queries: dict[str, list[object]] = defaultdict(list)
    for query, steps in _proofs(_answers(document)):
        queries[query].append(steps)
    if not queries:
        note = f"GK found no proof ({quote(document.get('result'))}); that does not make the query false"
        return {ONLY_QUERY: problem_of([], {}, (note,))}
    problems = {}
    for query, proofs in queries.items():
        histories = _each(read_history, proofs, query)
        supports = _each(partial(tracer.support, constant=_first_constant(histories)), histories, query)
        problems[query] = problem_of(supports, tracer.probabilities)
    return problems


def _each(function: Callable[[Any], _T], proofs: Iterable[object], query: str) -> list[_T]:
    """`function` of each proof; a failure says of which."""
    results: list[_T] = []
    try:
        for proof in proofs:
            results.append(function(proof))
    except (InputError, LimitExceeded) as error:
        raise type(error)(f"answer {query}, proof {len(results) + 1}: {error}") from None
    return results


def _answers(document: Any) -> list[object]:
    if not recognises(document):
        raise InputError(f'this is not GK\'s output, which has a "result"; {RERUN}')
    if "error" in document:
        error = " ".join(str(document["error"]).split())
        mend = "run gk again with a larger -mbsize" if "memory" in error else "mend that and run gk again"
        raise InputError(f"GK stopped with an error ({error[:300]}); {mend}")
    result, answers = document.get("result"), document.get("answers")
    if not answers and result in _NO_PROOF:
        return []
    if not answers and str(result).startswith("time limit"):
        raise InputError("GK ran out of time before it found a proof; run gk again with more -seconds")
    if "format" not in document:
        raise InputError(f"these are not raw proofs, so GK has already combined or left out some; {RERUN}")
    if document["format"] != _FORMAT:
        raise InputError(f"the format is {quote(document['format'])}, and only {_FORMAT} can be read; {RERUN}")
    if not answers or not isinstance(answers, list):
        raise InputError(f"GK reports {quote(result)}, but there is no list of answers; {RERUN}")
    return answers


def _proofs(answers: list[object]) -> Iterator[tuple[str, object]]:
    """Each proof's query and steps. An answer that GK lists twice, with different blockers, is one query."""
    for number, answer in enumerate(answers, 1):
        if not isinstance(answer, dict) or "answer" not in answer or not any(map(answer.get, _SIDES)):
            raise InputError(f'answer {number} needs the key "answer" and "positive" or "negative" proofs; {RERUN}')
        for side, role in _SIDES.items():
            proofs = answer.get(side, [])
            if not isinstance(proofs, list) or not all(isinstance(proof, dict) for proof in proofs):
                raise InputError(f'answer {number}: "{side}" must be a list of proofs')
            query = f"{_answer_name(answer['answer'])} ({role})"
            yield from ((query, proof.get(f"{side} proof")) for proof in proofs)


def _answer_name(answer: object) -> str:
    if isinstance(answer, bool):
        return str(answer).lower()
    alternatives = (",".join(arg.text for arg in atom.args) for _, atom in read_clause(answer) if atom.head == "$ans")
    return " ; ".join(sorted(alternatives)) or "true"


def _first_constant(histories: Iterable[History]) -> Term:
    """A value that surely exists. An invented one might not, and would count as an instance apart from the others."""
    atoms = (atom for history in histories for step in history.values() for _, atom in step.clause)
    terms = (term for atom in atoms if atom.head != "$block" for arg in atom.args for _, term in subterms(arg))
    return next((term for term in terms if not term.args and not term.variables), compound("$any"))
