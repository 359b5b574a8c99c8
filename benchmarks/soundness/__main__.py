"""``python -m benchmarks.soundness [COUNT]``: run the problems, and record each method's marks.

Every second problem is followed by one with a known structure, or one that just misses it. The
record also counts how often each entry of the plan's table was reached. It resumes from its record,
and exits with 1 if any answer was wrong.
"""

import argparse
import json
import sys
from typing import Any

from bilevel_lib.solver.table import TABLE

from ..record import output_folder, save
from .entries import WITH, WITHOUT, Reached
from .problems import KINDS, LONG_EVERY, LONG_TENDER
from .structures import STRUCTURES
from .trial import REFUSED, RIGHT, WRONG, structured_trial, trial

#: The record is written after this many problems.
BATCH = 20


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=10_000, help="(default: 10000)")
    count = parser.parse_args().count
    settings: dict[str, Any] = {"problems": 0, "long_every": LONG_EVERY, "long_tender": LONG_TENDER}
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    if (path := output_folder() / "soundness.json").exists():
        record = json.loads(path.read_text(encoding="utf-8"))
        settings, rows = record["settings"], {(r["kind"], r["method"]): r for r in record["rows"]}
    reached = Reached({(entry, limit): n for entry, limit, n in settings.get("reached", [])})
    for seed in range(settings["problems"], count):
        marks = [(KINDS[seed % len(KINDS)], *mark) for mark in trial(seed, reached)]
        if seed % 2 == 0:
            kind = STRUCTURES[seed // 2 % len(STRUCTURES)]
            marks += [(kind, *mark) for mark in structured_trial(seed // 2, reached)]
        for kind, method, mark, reason in marks:
            empty = {"kind": kind, "method": method, RIGHT: 0, REFUSED: [], WRONG: []}
            row = rows.setdefault((kind, method), empty)
            if mark == RIGHT:
                row[RIGHT] += 1
            else:
                row[mark].append(seed)
                print(f"problem {seed} ({kind}), {method}: {mark}: {reason}", flush=True)
        if (seed + 1) % BATCH == 0 or seed + 1 == count:
            settings["problems"] = seed + 1
            settings["reached"] = [[*key, n] for key, n in sorted(reached.items())]
            save("soundness", settings, list(rows.values()))
    print(f"{'entry of the table':36}{WITHOUT:>22}{WITH:>20}")
    for entry in TABLE:
        free, timed = (reached[entry.module, limit] for limit in (WITHOUT, WITH))
        print(f"{entry.module:36}{free:22,}{timed:20,}")
    wrong, refused = (
        {(row["kind"], s) for row in rows.values() for s in row[mark]} for mark in (WRONG, REFUSED)
    )
    small = settings["problems"]
    print(
        f"{small:,} small and {(small + 1) // 2:,} structured problems: "
        f"{len(wrong)} with a wrong answer, {len(refused)} with a refusal or no proof"
    )
    return int(bool(wrong))


if __name__ == "__main__":
    sys.exit(main())
