"""`proofunion likeliest`: each query's likeliest proofs, or the likeliest world in which the evidence holds."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._base.display import format_probability
from .._base.errors import InputError, LimitExceeded
from .._base.events import Event, Not
from .._base.limits import Limits
from .._base.options import checked_options
from .._base.variables import sorted_if_possible
from .._model.problem import Problem
from .inputs import add_input_arguments, read_input
from .options import Commands, add_command, add_json_option, add_limit_options
from .terminal import Exit, print_json, print_table, say, warn

if TYPE_CHECKING:
    from .._analysis.likeliest.proofs import LikelyProof

DESCRIPTION = """\
Rank the minimal proofs of each query; for a fault tree, its minimal cut sets.
With --world, show the likeliest way for all events to turn out so that the
evidence holds."""

_USUAL_COUNT = 10


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "likeliest",
        "rank the proofs or cut sets, or find the likeliest world",
        "tree.xml --count 100",
        "tree.xml --cutoff 1e-9 --json",
        "diagnosis.pl --world",
        description=DESCRIPTION,
    )
    add_input_arguments(parser)
    add_json_option(parser)
    parser.add_argument("--count", type=int, metavar="N", help="the most proofs (default 10; with --cutoff, all)")
    parser.add_argument("--cutoff", type=float, metavar="P", help="the least availability of a proof; 0 is all")
    parser.add_argument("--world", action="store_true", help="find the likeliest world instead")
    add_limit_options(parser, "print the best proofs found by then (default: give up after 60)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.world and (args.count, args.cutoff) != (None, None):
        raise InputError("--world finds one world, so it takes neither --count nor --cutoff")
    problems = read_input(args)
    if args.world:
        return _world(problems, args)
    answers = []
    for position, (query, problem) in enumerate(problems.items()):
        if position and not args.json:
            say()
        answers.append(_proofs(query, problem, args))
    if args.json:
        print_json(answers)
    sys.stdout.flush()
    failed = [answer for answer in answers if answer["error"]]
    for answer in failed:
        warn(f"{answer['query']}: {answer['error']}")
    return Exit.LIMIT if failed else Exit.DONE


def _limits(args: argparse.Namespace) -> Limits:
    return Limits(checked_options(time_limit=args.time_limit, memory_limit=args.memory_limit))


def _proofs(query: str, problem: Problem, args: argparse.Namespace) -> dict[str, Any]:
    """Prints them, unless they are to be JSON."""
    from .._analysis.explanation.tables import proof_table
    from .._analysis.likeliest.proofs import ranked_proofs

    count = _USUAL_COUNT if (args.count, args.cutoff) == (None, None) else args.count
    answer = {"query": query, "error": None, "certain": False, "proofs": None, "notes": problem._caveats.notes}
    try:
        found = ranked_proofs(problem, count, args.cutoff or 0, _limits(args))
    except LimitExceeded as error:
        return answer | {"error": str(error)}
    if args.json:
        return answer | {"certain": found.certain, "proofs": proofs_as_json(found.proofs)}
    say(f"{query}: {len(found.proofs):,} {'proof' if len(found.proofs) == 1 else 'proofs'}", style="bold")
    for note in (*problem._caveats.notes, *(() if found.certain else ["NOT CERTAIN: likelier proofs may exist"])):
        say(f"note: {note}", style="yellow")
    if found.proofs:
        table = proof_table(found.proofs, sys.maxsize)
        print_table(table.headers, table.rows)
    return answer


def _world(problems: dict[str, Problem], args: argparse.Namespace) -> int:
    from .._analysis.likeliest.world import world_of

    world = world_of(problems, None, _limits(args))
    events = sorted_if_possible(json_names(world.events))
    notes = list(dict.fromkeys(note for problem in problems.values() for note in problem._caveats.notes))
    if args.json:
        chances = {"probability": world.probability, "log_probability": world.log_probability}
        print_json({"events": events, **chances, "notes": notes})
        return Exit.DONE
    say(f"likeliest world: probability {format_probability(world.probability, world.log_probability)}", style="bold")
    for note in notes:
        say(f"note: {note}", style="yellow")
    print_table(["events that occur"], [[str(event)] for event in events] or [["(none)"]])
    return Exit.DONE


def proofs_as_json(proofs: Iterable[LikelyProof]) -> list[dict[str, Any]]:
    return [
        {"premises": json_names(x.premises), "availability": x.availability, "log_availability": x.log_availability}
        for x in proofs
    ]


def json_name(event: Event) -> int | str:
    return event if isinstance(event, int) else str(event)


def json_names(premises: Iterable[Event]) -> list[object]:
    return [{"not": json_name(x.event)} if isinstance(x, Not) else json_name(x) for x in premises]
