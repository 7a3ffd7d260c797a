"""Raw proofs of the GK reasoner (`gk -rawproofs`): one query for each answer and polarity."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from ..._base.errors import InputError, LimitExceeded
from ..._model.problem import Problem
from ..json_text import load_json
from ..text import ONLY_QUERY, quote
from .caveats import on_the_proof_limit, problem_of
from .clauses import read_clause
from .decimals import lookalikes, with_digits
from .history import RERUN, History, read_history
from .support import Tracer
from .terms import Term, compound, subterms

_T = TypeVar("_T")
_FORMAT = "gk_raw_proofs_v1"
_SIDES = {"positive": "supporting", "negative": "opposing"}
_NO_PROOF = ("no information", "no answers found")
# Backslashes that escape nothing: at first all but those before a quote, then also those at the end of a string.
_BARE_BACKSLASHES = (re.compile(r'\\(?!")'), re.compile(r'\\(?!"(?![,\]]))'))


class _Query(NamedTuple):
    answers: tuple[Term, ...]  # alternatives, as $ans atoms
    role: str

    def name(self, spell: Callable[[Term], str]) -> str:
        alternatives = sorted(",".join(map(spell, atom.args)) for atom in self.answers)
        return f"{' ; '.join(alternatives) or 'true'} ({self.role})"


def _is_from_gk(document: object) -> bool:
    """Whether parsed JSON is GK's output, usable or not."""
    if not isinstance(document, dict):
        return False
    marked = str(document.get("format")).startswith("gk_")
    return marked or isinstance(document.get("result", document.get("error")), str)


def read_gk(text: str, name: str) -> dict[str, Problem]:
    if not re.match(r"\s*[{\[]", text):
        raise InputError(f"{name} is not GK's JSON output; {RERUN}, and with -print no higher than 11")
    document = _load(text, name)
    try:
        return _read_document(document)
    except (InputError, LimitExceeded) as error:
        raise type(error)(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: its terms nest too deeply to replay") from None


def _load(text: str, name: str) -> Any:
    """GK escapes the quotes in a string, but not the backslashes."""
    try:
        return load_json(text, name)
    except InputError:
        for bare in _BARE_BACKSLASHES if "\\" in text else ():
            with suppress(InputError):
                return load_json(bare.sub(r"\\\\", text), name)
        raise


def _read_document(document: Any) -> dict[str, Problem]:
    # An answer that GK lists twice, with different blockers, is one query.
    queries: dict[_Query, list[list[object]]] = defaultdict(list)
    for query, proofs in _listings(_answers(document)):
        queries[query].append(proofs)
    if not queries:
        note = f"GK found no proof ({quote(document.get('result'))}); that does not make the query false"
        return {ONLY_QUERY: problem_of([], {}, (note,))}
    tracer, problems = Tracer(), {}
    labels = Counter(query.name(attrgetter("label")) for query in queries)
    for query, listings in queries.items():
        if labels[name := query.name(attrgetter("label"))] > 1:
            name = query.name(attrgetter("text"))
        histories = _each(read_history, (proof for proofs in listings for proof in proofs), name)
        histories = [with_digits(history, tracer.replay) for history in histories]
        supports = _each(partial(tracer.support, constant=_first_constant(histories)), histories, name)
        supports = tracer.with_doubts_on_digits(supports, alike := lookalikes(histories))
        merged = len(listings) > 1 and any(atom.reals & alike for atom in query.answers)
        notes = on_the_proof_limit([len(supports), *map(len, listings)])
        problems[name] = problem_of(supports, tracer.probabilities, notes, merged=merged)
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
    if not _is_from_gk(document):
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
    if answers == []:
        raise InputError(
            f"GK reports {quote(result)} but lists none: raw mode omits an answer that has only opposing proofs; "
            "ask the negated query, such as query(-p(a)) for query(p(a))"
        )
    if not isinstance(answers, list):
        raise InputError(f"GK reports {quote(result)}, but there is no list of answers; {RERUN}")
    return answers


def _listings(answers: list[object]) -> Iterator[tuple[_Query, list[object]]]:
    """Each list of proofs, with its query."""
    for number, answer in enumerate(answers, 1):
        if not isinstance(answer, dict) or "answer" not in answer or not any(map(answer.get, _SIDES)):
            raise InputError(f'answer {number} needs the key "answer" and "positive" or "negative" proofs; {RERUN}')
        for side, role in _SIDES.items():
            proofs = answer.get(side, [])
            if not isinstance(proofs, list) or not all(isinstance(proof, dict) for proof in proofs):
                raise InputError(f'answer {number}: "{side}" must be a list of proofs')
            if proofs:
                yield _Query(_alternatives(answer["answer"]), role), [proof.get(f"{side} proof") for proof in proofs]


def _alternatives(answer: object) -> tuple[Term, ...]:
    if isinstance(answer, bool):
        return () if answer else (compound("$ans", (compound("false"),)),)
    return tuple(sorted((atom for _, atom in read_clause(answer) if atom.head == "$ans"), key=attrgetter("text")))


def _first_constant(histories: Iterable[History]) -> Term:
    """A value that surely exists. An invented one might not, and would count as an instance apart from the others."""
    atoms = (atom for history in histories for step in history.values() for _, atom in step.clause)
    terms = (term for atom in atoms if atom.head != "$block" for arg in atom.args for _, term in subterms(arg))
    return next((term for term in terms if not term.args and not term.variables), compound("$any"))
