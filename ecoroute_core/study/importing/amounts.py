"""A site's amounts and service time: for all its bins, filled in where asked, and looked at."""

from collections.abc import Mapping
from typing import Any

from ecoroute_core.study.importing.bin_counts import count_in, split_count
from ecoroute_core.study.importing.findings import Findings
from ecoroute_core.study.importing.vocabulary import is_total
from ecoroute_core.study.tables.columns import Meaning
from ecoroute_core.study.tables.reader import Table

AMOUNTS = ("volume_m3", "weight_kg")
SMALLEST_BIN_M3, LARGEST_BIN_M3 = 0.005, 60  # beyond these, the unit is more likely wrong


def count_bins(
    table: Table,
    meanings: Mapping[int, Meaning],
    count_index: int | None,
    cells: Mapping[int, dict[str, Any]],
    findings: Findings,
    *,
    chosen: bool,
) -> dict[int, int]:
    """Return each row's number of bins, and multiply the amounts that are given for one."""
    amounts = {index: meaning.field for index, meaning in meanings.items() if meaning.field in AMOUNTS}
    counted = "" if count_index is None else table.columns[count_index]
    # In a sites.csv of EcoRoute's own, the amounts are for the whole site.
    is_ours = counted == "bins" and not chosen and all(table.columns[index] in AMOUNTS for index in amounts)
    counts = {}
    for row, site in cells.items():
        line = table.rows[row]
        typed = "" if count_index is None else "".join(line[count_index : count_index + 1])
        counts[row] = bins = count_in(typed) or 1
        if typed and not count_in(typed):
            findings.add("doubtful", f"'{counted}' is '{typed[:30]}', so it was taken for one bin", row)
        for index, name in amounts.items():
            if name not in site or index >= len(line):
                continue
            if times := split_count(line[index])[0]:
                site[name], counts[row] = round(site[name] * times, 9), times
                findings.add("changed", f"{name} is the number of bins times the size of one", row)
            elif bins > 1 and (is_ours or is_total(table.columns[index])):
                findings.add("assumed", f"'{table.columns[index]}' was read as the total of a site's bins.")
            elif bins > 1:
                site[name] = round(site[name] * bins, 9)
                findings.add(
                    "assumed",
                    f"'{table.columns[index]}' was read as for one bin, and multiplied by '{counted}'. "
                    'If it is the total already, add --column "count=".',
                )
    return counts


def check_size(site: Mapping[str, Any], bins: int, row: int, findings: Findings) -> None:
    """Point out a bin that is too small or too large to be true."""
    bin_m3 = site.get("volume_m3", 0) / bins
    if 0 < bin_m3 < SMALLEST_BIN_M3:
        findings.add("doubtful", f"a bin holds under {1000 * SMALLEST_BIN_M3:g} litres; is it in m³?", row)
    elif bin_m3 > LARGEST_BIN_M3:
        findings.add("doubtful", f"a bin holds over {LARGEST_BIN_M3} m³; is it in litres?", row)
