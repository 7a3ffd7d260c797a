"""`proofunion worlds`: recompute the paper's tables and figures."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError
from .options import Commands, add_command, add_json_option
from .terminal import Exit, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ..pooling._worlds import Game, World

DESCRIPTION = """\
Simulate the worlds of the paper, and let the pooling rules bet in each.
Worlds 1 to 5 also make the cross-world table, and worlds 1 and 2 the cost-loss
tables and the Schervish check.

worlds:
  1 ... 10, 2'                                      the paper's tables (the default)
  calibrated, shared, underconfident, half-shared   the sweep over log-odds weights
  asymmetric, unequal-mixture                       unequal weights
  frechet, items-0 ... items-4, unequal-items       unions of two proofs
  three-chains                                      why a two-proof formula cannot be folded
  all"""


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "worlds",
        "recompute the paper's tables and figures",
        "",
        "--world 2 --world half-shared --rounds 100000",
        "--json --seed 1",
        "--figures figures",
        description=DESCRIPTION,
    )
    parser.add_argument("--world", action="extend", nargs="+", metavar="NAME", help="run only these")
    parser.add_argument("--rounds", type=int, default=1_000_000, help="for each world (default 1000000)")
    parser.add_argument("--seed", type=int, default=0, help="(default 0)")
    parser.add_argument("--figures", type=Path, metavar="DIR", help="also draw the six figures there, as PNG files")
    add_json_option(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from ..pooling._worlds import COST_LOSS_WORLDS, WORLDS, play

    names = _chosen(args.world)
    for option, least in ("rounds", 1), ("seed", 0):
        if getattr(args, option) < least:
            raise InputError(f"--{option} is {getattr(args, option)}; it must be at least {least}")
    if args.figures:
        _draw(args.figures, args.rounds, args.seed)
    games = ((name, play(name, args.rounds, args.seed, decide=name in COST_LOSS_WORLDS)) for name in names)
    if args.json:
        print_json({name: _as_json(game) for name, game in games})
        return Exit.DONE
    say(f"Rounds: {args.rounds:,} a world. Growth of wealth and gap to the oracle are in bits a round.")
    played = {}
    for name, game in games:
        _show(name, WORLDS[name], game)
        played[name] = game
    _show_across_worlds(played)
    for name, game in played.items():
        if game.decisions:
            _show_decisions(name, game)
    return Exit.DONE


def _chosen(given: list[str] | None) -> list[str]:
    from ..pooling._worlds import NUMBERED, WORLDS

    names = [name.strip().lower().replace("′", "'") for text in given or NUMBERED for name in text.split(",")]
    for name in names:
        if name not in WORLDS and name != "all":
            raise InputError(f"there is no world {name!r}; choose from {', '.join(WORLDS)} or all")
    return list(WORLDS if "all" in names else dict.fromkeys(names))


def _as_json(game: Game) -> dict[str, dict[str, Any]]:
    from ..pooling._worlds import COSTS

    rules: dict[str, dict[str, Any]] = {
        rule: {**score._asdict(), "frequency": game.frequency} for rule, score in game.scores.items()
    }
    for rule, (expense, schervish) in game.decisions.items():
        rules[rule] |= {"expense": dict(zip(map(str, COSTS), expense.tolist(), strict=True)), "schervish": schervish}
    return rules


def _show(name: str, world: World, game: Game) -> None:
    rows = [
        (f"{rule} (exact)" if rule == world.exact else rule, f"{growth:+z.3f}", f"{gap:z.3f}", f"{forecast:.4f}")
        for rule, (growth, gap, forecast) in game.scores.items()
    ]
    say()
    title = f"World {name}: {world.story} (observed frequency {game.frequency:.4f})"
    print_table(["rule", "growth", "gap", "mean forecast"], rows, title=title)


def _show_across_worlds(games: dict[str, Game]) -> None:
    from ..pooling._worlds import CROSS_WORLDS, POOLS, WORLDS

    rows = [
        (f"{name} ({WORLDS[name].exact})", *(f"{games[name].scores[rule].gap:z.3f}" for rule in POOLS))
        for name in CROSS_WORLDS
        if name in games
    ]
    if len(rows) > 1:
        say()
        print_table(["world (exact rule)", *POOLS], rows, title="Across worlds: each rule's gap to the oracle")


def _show_decisions(name: str, game: Game) -> None:
    from ..pooling._worlds import COSTS

    expenses = [(rule, *(f"{x:.4f}" for x in expense)) for rule, (expense, _) in game.decisions.items()]
    foresight = ("(foresight pays)", *(f"{cost * game.frequency:.4f}" for cost in COSTS))
    say()
    title = f"Cost-loss in world {name}: expense a round beyond perfect foresight, at cost ratio c"
    print_table(["rule", *(f"c = {cost:g}" for cost in COSTS)], [*expenses, foresight], title=title)

    checks = [
        (rule, f"{game.scores[rule].gap:z.4f}", f"{integral:z.4f}")
        for rule, (_, integral) in game.decisions.items()
        if rule != "oracle"
    ]
    say()
    title = f"Schervish check in world {name}: the extra expense, integrated with weight 1 / (c (1 - c) ln 2)"
    print_table(["rule", "betting gap", "integral"], checks, title=title)


def _draw(folder: Path, rounds: int, seed: int) -> None:
    if not find_spec("matplotlib"):
        raise InputError("--figures needs matplotlib; install it, or the extra proofunion[plot]")
    from ..pooling._figures import figures

    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, figure in figures(rounds, seed):
            figure.savefig(path := folder / f"{name}.png", dpi=150)
            warn(f"wrote {path}")
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot write the figures there: {error.strerror}") from None
