"""``python -m bilevel_lib.experiments``: rerun the paper's experiments, and compare."""

import argparse
import math
import shutil
import signal
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from .._environment import usable_cores
from .._files import atomic_write
from ..engines import ENGINES, load_engine
from ..errors import InputError
from .backends import Cluster, Local
from .compare import Comparison, compare_folders
from .controls import CONTROLS, methods_of, split
from .exact_samples import with_exact_samples
from .own import OWN, digest, method_file, read_method
from .plan import PROFILES, RECORDED, SEEDS_PER_FILE, SETTINGS, SUITES, Job, Profile, make_jobs
from .records import read_table, share_finished
from .sweep import sweep

RERUN = Path("reruns/results")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 1 or more")
    return int(text)


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return float(text)


def _share(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share from 0 to 1")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bilevel_lib.experiments")
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="run a profile, or resume it")
    run.add_argument("profile", choices=PROFILES)
    run.add_argument("--suite", choices=(*SUITES, OWN), default="generated")
    run.add_argument("--instances", type=Path, help="the authors' workbooks, or your own files")
    run.add_argument(
        "--method", metavar="FILE.py:FUNCTION", help="run this in place of the networks"
    )
    run.add_argument("--results", type=Path, default=RERUN, help=f"where to write ({RERUN})")
    where = run.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, help="runs at a time (one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    run.add_argument("--sizes", type=_count, nargs="+", metavar="N", help="only these n")
    run.add_argument("--replications", type=_count)
    run.add_argument("--samples", type=_count, help="new samples per iteration")
    run.add_argument("--iterations", type=_count)
    run.add_argument("--max-nodes", type=_count, help="node limit of the single-level solve")
    run.add_argument("--engine", choices=ENGINES, help="solver of the single-level program (cbc)")
    run.add_argument("--sampler", choices=("fast", "exact", "tabu"), help="of Algorithm 1")
    run.add_argument(
        "--exact-engine", choices=ENGINES, help="to time the exact sampler with (scip)"
    )
    run.add_argument(
        "--controls", choices=CONTROLS, nargs="+", help="only these (profile controls)"
    )
    run.add_argument("--seconds", type=_seconds, help="time for each sampler (profile sampling)")
    check = commands.add_parser("compare", help="set a rerun beside the recorded results")
    check.add_argument("--results", type=Path, default=RERUN, help=f"the rerun ({RERUN})")
    check.add_argument("--against", type=Path, default=RECORDED, help="another folder of results")
    check.add_argument(
        "--pair", nargs=2, metavar=("YOURS", "OTHER"), help="compare two different methods"
    )
    check.add_argument("--figure", type=Path, help="where to draw it (comparison.png in the rerun)")
    check.add_argument(
        "--require-identical",
        type=_share,
        metavar="SHARE",
        help="exit with 1 unless every first sample set, and this share of the rows, is identical",
    )
    return parser


def _profile(options: argparse.Namespace) -> Profile:
    """The profile, narrowed as the options say."""
    profile = PROFILES[options.profile]
    if options.suite == OWN and (options.sizes or profile.table == "controls"):
        raise InputError("the suite own runs every file that it is given: no --sizes, no controls")
    if (options.suite == OWN or profile.table == "protocol") and (
        options.replications or 0
    ) > SEEDS_PER_FILE:
        raise InputError(f"--replications may be at most {SEEDS_PER_FILE} here")
    if options.method and profile.table != "runs":
        raise InputError("--method applies only to the profiles quick, paper and large")
    if extra := set(options.sizes or ()) - set(profile.sizes):
        raise InputError(f"profile {options.profile} has n in {profile.sizes}, not {min(extra)}")
    profile = replace(
        profile,
        sizes=tuple(set(options.sizes or profile.sizes)),
        replications=options.replications or profile.replications,
    )
    if options.controls:
        if profile.table != "controls":
            raise InputError(f"--controls does not apply to the profile {options.profile}")
        profile = replace(profile, methods=methods_of(dict.fromkeys(options.controls)))
    return profile


def _jobs(options: argparse.Namespace, profile: Profile) -> list[Job]:
    settings = dict(SETTINGS[profile.table])
    for name in (name for table in SETTINGS.values() for name in table):
        if (value := getattr(options, name)) is not None:
            if name not in settings:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} does not apply to the profile {options.profile}")
            settings[name] = value
    if options.method is None:
        return make_jobs(profile, options.suite, settings, options.instances)
    name, source = read_method(options.method)
    files, about = {method_file(name): source}, {name: {"digest": digest(source)}}
    jobs = make_jobs(replace(profile, methods=(name,)), options.suite, settings, options.instances)
    return [replace(job, files=files, own=job.own | about) for job in jobs]


def _run(options: argparse.Namespace) -> int:
    profile = _profile(options)
    jobs = _jobs(options, profile)
    _require_engines(jobs)
    jobs = [with_exact_samples(job, options.results) for job in jobs]
    backend = (
        Cluster(options.scheduler)
        if options.scheduler
        else Local(options.workers or usable_cores())
    )
    with closing(backend):
        failed = sweep(jobs, options.results, backend, f"{options.profile}, {options.suite}")
    table = options.results / profile.table
    if profile.table == "protocol" and (records := read_table(options.results, "protocol")):
        print(share_finished(records.table))
    if failed:
        print(f"{len(failed)} runs failed; {table}.json says why. Run again to retry them.")
        return 1
    print(f"All runs are in {table}.csv")
    return 0


def _require_engines(jobs: list[Job]) -> None:
    """Fail before the first run if a solver is missing."""
    for name in ("engine", "exact_engine"):
        load_engine(jobs[0].settings.get(name, "cbc"))
    if jobs[0].profile.methods == ("mibs",) and not shutil.which("mibs"):
        raise InputError("no executable named 'mibs' was found on the PATH; install MibS first")
    if jobs[0].table == "controls":
        methods = {method for job in jobs for method, _ in job.tasks}
        if any(split(method)[1].to_the_end for method in methods):
            try:
                load_engine("gurobi")
            except InputError as error:
                others = " ".join(name for name, c in CONTROLS.items() if not c.to_the_end)
                raise InputError(f"{error}. These run without it: --controls {others}") from error


def _compare(options: argparse.Namespace) -> int:
    report, comparison = compare_folders(options.results, options.against, options.pair)
    if comparison is not None and len(comparison.differences):
        _draw(comparison, options.figure, options.results)
    print(report)
    share = options.require_identical
    if share is not None and not (comparison and comparison.reaches(share)):
        print(f"Required, and not met: every first sample set and {share:.0%} of rows identical.")
        return 1
    return 0


def _draw(comparison: Comparison, path: Path | None, folder: Path) -> None:
    """Save the figure. Only a path that the reader has named must be writable."""
    from .figures import comparisons  # matplotlib is slow to load

    try:
        with atomic_write(target := path or folder / "comparison.png") as file:
            comparisons({"The rerun": comparison}).savefig(file, format="png", dpi=130)
    except InputError as error:
        if path:
            raise
        print(f"No figure: {error}", file=sys.stderr)
    else:
        print(f"The figure is {target}\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Exit 0 when done, 1 if a run or a requirement failed, 2 on bad input, 130 if interrupted."""
    options = _parser().parse_args(argv)
    try:
        return _run(options) if options.command == "run" else _compare(options)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The finished runs are kept; the same command resumes.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform == "win32":  # there, one process can send another only Ctrl-Break
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    sys.exit(main())
