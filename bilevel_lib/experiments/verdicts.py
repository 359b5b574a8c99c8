"""The paper's nine claims in words, and the verdict that the records give on each."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import pandas as pd

from . import claims
from .claims import Finding
from .controls import MIBS_SECONDS, NETWORKS, THEIR_SET_UP
from .effects import control_runs, moved_by, paired_controls
from .plan import RECORDED
from .records import load, load_protocol, read_table

#: The verdict on a claim that measures the speed of a sampler, until the exact one has been timed.
NOT_COMPARABLE = "not comparable"


@dataclass(frozen=True)
class Claim:
    """What the paper says, the parts that we test, and the runs that test them."""

    #: The claim in a few plain words, to follow "that".
    gist: str
    statement: str
    parts: tuple[str, ...]
    test: Callable[..., Finding]
    profiles: tuple[str, ...] = ("paper",)
    about_speed: bool = False
    #: The suite that decides it.
    suite: str = "authors"
    #: Whether the controls with the authors' training decide it, until the protocol does.
    in_their_set_up: bool = False


CLAIMS = (
    Claim(
        "the method is exact at ten bits",
        "At $n = 10$ both networks find the optimum in every replication.",
        ("every GNN run is optimal", "every ISNN run is optimal"),
        claims.optimal_at_ten,
    ),
    Claim(
        "three of the LP instances are much harder than the rest",
        "With an LP follower, the sizes at which the difference exceeds 15% are 30, 50 and 60.",
        (
            "it exceeds 15% at each of those three",
            "it is under 15% at 20 and at 40",
            "it is larger at the three than at the other two",
        ),
        claims.large_lp_differences,
        in_their_set_up=True,
    ),
    Claim(
        "further iterations bring gains that shrink as the instances grow",
        "More iterations lower the average difference, by less as $n$ grows.",
        ("the difference falls", "the fall shrinks as $n$ grows"),
        claims.iterations_help,
        in_their_set_up=True,
    ),
    Claim(
        "the ISNN beats the GNN by a wide margin",
        "With an LP follower the ISNN beats the GNN, by more than 10 points from $n = 40$ up.",
        (
            "it is better on average",
            "its best run is better",
            "it leads by more than 10 points from $n = 40$ up",
        ),
        claims.isnn_beats_gnn,
        in_their_set_up=True,
    ),
    Claim(
        "sampling takes most of the time",
        "Time is about linear in the iterations, and sampling takes most of it.",
        ("the time is within a third of linear", "sampling takes more than half"),
        claims.time_is_linear,
        about_speed=True,
    ),
    Claim(
        "the method is faster than MibS",
        "The method is faster than MibS from $n = 40$ up.",
        ("the average run ends before MibS on every instance",),
        claims.faster_than_mibs,
        about_speed=True,
    ),
    Claim(
        "the method matches or beats MibS with an integer follower",
        "With a MILP follower the difference is under 5% except at $n = 30$, "
        "and MibS is beaten at $n = 20$, 40 and 50.",
        ("it is under 5% at each of 20, 40, 50 and 60", "it is negative at each of 20, 40 and 50"),
        claims.milp_is_accurate,
        in_their_set_up=True,
    ),
    Claim(
        "enhanced sampling has a steadier yield than blind sampling",
        "Blind sampling's yield is erratic, and enhanced sampling's falls about linearly in $n$.",
        (
            "from one size to the next, the blind yield both doubles and halves",
            "the enhanced yield's correlation with $n$ is below −0.9",
        ),
        claims.sampler_yields,
        ("sampling",),
        about_speed=True,
    ),
    Claim(
        "the answers get worse as the instances grow to 120 bits",
        "Up to $n = 120$ the difference grows, and it passes 5% from $n = 100$ up.",
        ("it grows from $n = 60$ to 120", "it exceeds 5% at 100 and at 120"),
        claims.difference_grows,
        ("paper", "large"),
        suite="generated",
    ),
)


@dataclass(frozen=True)
class Ends:
    """A claim's findings at the two ends of the range in which MibS would be after an hour.

    Where MibS has had its hour, both ends are that run. The paper's own run of MibS need not lie
    in this range: it reported wrong optima with a MILP follower.
    """

    against_mibs: Finding
    against_best: Finding

    @classmethod
    def of(cls, claim: Claim, rows: pd.DataFrame) -> "Ends":
        if claim.about_speed:
            return cls(claim.test(rows), claim.test(rows))
        return cls(claim.test(rows, "vs_mibs"), claim.test(rows, "vs_hour"))

    @property
    def both(self) -> Finding:
        return claims.at_both_ends(self.against_mibs, self.against_best)


@dataclass(frozen=True)
class Judgement:
    """A claim's findings in our set-up, in the authors', and over all generated draws.

    The controls in their set-up use the tabu sampler. ``with_their_sampler`` is the finding on
    those runs after they are moved by the measured effect of exact sampling. Once the authors'
    protocol is recorded, ``theirs`` is its finding, and it alone decides.
    """

    claim: Claim
    ours: Ends
    theirs: Ends | None
    with_their_sampler: Ends | None
    generated: Finding
    by_protocol: bool = False

    @property
    def deciding(self) -> Ends:
        return self.theirs or self.ours

    @property
    def finding(self) -> Finding:
        """A part is decided only if it comes out alike with either sampler."""
        return claims.at_both_ends(
            self.deciding.both, (self.with_their_sampler or self.deciding).both
        )

    @property
    def verdict(self) -> str:
        untimed = self.claim.about_speed and not self.by_protocol
        return NOT_COMPARABLE if untimed else self.finding.verdict


def judge(folder: Path) -> list[Judgement]:
    """Test every claim on the results in ``folder``, and on the recorded ones where it has none."""
    controls = control_runs(folder)
    theirs = controls[controls.control.isin(THEIR_SET_UP)]
    moved = moved_by(theirs, paired_controls(folder), "exact")
    table = cache(lambda profile, suite: load(folder, profile, suite).table)

    def ends(claim: Claim, suite: str) -> Ends:
        return Ends.of(claim, pd.concat([table(profile, suite) for profile in claim.profiles]))

    def judgement(claim: Claim) -> Judgement:
        ours, generated = ends(claim, claim.suite), ends(claim, "generated").against_best
        if protocol := _by_protocol(claim, folder):
            return Judgement(claim, ours, protocol, None, generated, by_protocol=True)
        if claim.in_their_set_up:
            return Judgement(claim, ours, Ends.of(claim, theirs), Ends.of(claim, moved), generated)
        return Judgement(claim, ours, None, None, generated)

    return [judgement(claim) for claim in CLAIMS]


def _by_protocol(claim: Claim, folder: Path) -> Ends | None:
    """The claim's findings under the authors' protocol; None if the records cannot test it."""
    if claim.test is claims.sampler_yields:
        records = read_table(folder, "race") or read_table(RECORDED, "race")
    else:
        profile = "protocol-large" if claim.suite == "generated" else "protocol"
        records = load_protocol(folder, profile, claim.suite)
    if records is None:
        return None
    rows = records.table[records.table.suite == claim.suite]
    if claim.test is not claims.sampler_yields:
        rows = rows[rows.method.isin(NETWORKS)]
        rows = claims.with_exact_times(rows) if claim.about_speed else rows
    found = Ends.of(claim, rows)
    if not found.both.parts:
        return None
    if claim.test is claims.faster_than_mibs:
        # Too slow is a verdict only with the authors' solver, and against the paper's hour.
        fair = records.metadata["settings"]["exact_engine"] == "gurobi"
        fair = fair and (rows[rows.n >= 40].mibs_limit == MIBS_SECONDS).all()
        if not fair and found.both.parts == (False,):
            return Ends(*[replace(found.against_mibs, parts=(None,))] * 2)
    return found
