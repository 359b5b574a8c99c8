"""What the records show, in the sentences that the front page and the README quote."""

from pathlib import Path

from .claims import network_pairs
from .controls import NETWORKS
from .effects import control_runs
from .intervals import Interval, interval
from .records import RUN, final, headline, load_protocol
from .verdicts import NOT_COMPARABLE, judge

_WORDS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
#: Each verdict as a predicate, for one claim and for several.
_PREDICATES = {
    "reproduced": ("is reproduced", "are reproduced"),
    "partly": ("holds in part", "hold in part"),
    "not reproduced": ("is not reproduced", "are not reproduced"),
    "undecided": ("is undecided", "are undecided"),
    NOT_COMPARABLE: ("depends on the sampler's speed", "depend on the sampler's speed"),
    "not tested": ("is not tested", "are not tested"),
}


def listed(items: list[str]) -> str:
    """The items as English: "a", "a and b", "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def tally(folder: Path) -> str:
    """How many claims got each verdict, such as "two are reproduced and one is undecided"."""
    verdicts = [judgement.verdict for judgement in judge(folder)]
    return listed(
        [
            f"{_WORDS[count]} {forms[count > 1]}"
            for verdict, forms in _PREDICATES.items()
            if (count := verdicts.count(verdict))
        ]
    )


def claims_that(folder: Path, verdict: str) -> str:
    """The claims with this verdict in plain words, each after a "that"."""
    return listed([f"that {j.claim.gist}" for j in judge(folder) if j.verdict == verdict])


def isnn_minus_gnn(folder: Path) -> Interval:
    """In points, with the authors' training and an LP follower, from 20 bits up."""
    if protocol := load_protocol(folder, "protocol", "authors"):
        runs = protocol.table.query("follower == 'lp' and n >= 20")
    else:
        runs = control_runs(folder).query("control == 'authors'")
    return interval(network_pairs(runs, "vs_best"), "difference")


def findings(folder: Path) -> list[str]:
    """Markdown sentences for the book's front page."""
    records, gap = headline(folder), isnn_minus_gnn(folder)
    runs = records.table[records.table.n >= min(20, records.table.n.max())]
    # A run in which the network never proposed a tender says nothing about the network.
    runs = final(runs[runs.groupby(RUN).proposal.transform("count") > 0])
    isnn = runs[runs.method == "isnn"]
    distance = isnn.groupby("n").vs_best.mean()
    share = (runs.source == "network").groupby(runs.method).mean().reindex(NETWORKS, fill_value=0)
    holding = claims_that(folder, "reproduced")
    lead = {
        True: f"the ISNN, beats the general one by {-gap.mean:.0f} percentage points",
        False: "the ISNN, does not beat the general one",
        None: "the ISNN, is not shown to beat the general one",
    }[gap.below(0)]
    return [
        f"Of [the paper's nine experimental claims](#claims), {tally(folder)}."
        + (f" We confirm {holding}." if holding else ""),
        f"With the authors' training and a continuous follower, [the paper's own network](#isnn), "
        f"{lead}.",
        f"[As we run it](#sec-set-up), with {records.set_up}, "
        "[the ISNN's average answer](#results) "
        f"is {distance.iloc[0]:.0f}% above the best known value with {distance.index[0]} binary "
        f"decisions, and {distance.iloc[-1]:.0f}% above it with {distance.index[-1]}. Among the "
        f"runs in which it proposes anything, the ISNN finds the final answer in "
        f"{share['isnn']:.0%}, and the general network in {share['gnn']:.0%}.",
    ]
