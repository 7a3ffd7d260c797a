"""`proofunion worlds`: recompute the paper's tables and figures."""

from __future__ import annotations

import argparse
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from .._base.errors import InputError
from .options import Commands, add_command, add_json_option
from .terminal import Exit, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ..pooling._worlds import Game, World

DESCRIPTION = """\
Simulate the worlds of the paper, and let the pooling rules bet in each.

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
    from ..pooling._worlds import WORLDS, play

    names = _chosen(args.world)
    for option, least in ("rounds", 1), ("seed", 0):
        if getattr(args, option) < least:
            raise InputError(f"--{option} is {getattr(args, option)}; it must be at least {least}")
    if args.figures:
        _draw(args.figures, args.rounds, args.seed)
    games = ((name, play(name, args.rounds, args.seed)) for name in names)
    if args.json:
        print_json({name: _as_json(game) for name, game in games})
        return Exit.DONE
    say(f"Rounds: {args.rounds:,} a world. Growth of wealth and gap to the oracle are in bits a round.")
    for name, game in games:
        _show(name, WORLDS[name], game)
    return Exit.DONE


def _chosen(given: list[str] | None) -> list[str]:
    from ..pooling._worlds import NUMBERED, WORLDS

    names = [name.strip().lower().replace("′", "'") for text in given or NUMBERED for name in text.split(",")]
    for name in names:
        if name not in WORLDS and name != "all":
            raise InputError(f"there is no world {name!r}; choose from {', '.join(WORLDS)} or all")
    return list(WORLDS if "all" in names else dict.fromkeys(names))


def _as_json(game: Game) -> dict[str, dict[str, float]]:
    return {rule: {"growth": score.growth, "gap": score.gap} for rule, score in game.scores.items()}


def _show(name: str, world: World, game: Game) -> None:
    rows = [
        (f"{rule} (exact)" if rule == world.exact else rule, f"{growth:+z.3f}", f"{gap:z.3f}", f"{forecast:.4f}")
        for rule, (growth, gap, forecast) in game.scores.items()
    ]
    say()
    title = f"World {name}: {world.story} (observed frequency {game.frequency:.4f})"
    print_table(["rule", "growth", "gap", "mean forecast"], rows, title=title)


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
