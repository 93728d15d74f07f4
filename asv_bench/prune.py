"""Leave out of the dashboard the benchmarks that were not measured. Each would be a blank tile.

`asv run` lists every benchmark that it finds, and `asv publish` draws all that are listed.
"""

import json
from pathlib import Path

RESULTS = Path(__file__).parent / ".asv" / "results"


def is_number(value):
    return value is not None and value == value  # A skipped case is NaN, and a failed one None.


def measured():
    names = set()
    for path in RESULTS.glob("*/*.json"):
        run = json.loads(path.read_text())
        for name, row in run.get("results", {}).items():
            values = dict(zip(run["result_columns"], row, strict=False)).get("result")
            if any(map(is_number, values or ())):
                names.add(name)
    return names


if __name__ == "__main__":
    listing = RESULTS / "benchmarks.json"
    kept = measured() | {"version"}
    benchmarks = json.loads(listing.read_text())
    listing.write_text(json.dumps({name: x for name, x in benchmarks.items() if name in kept}))
