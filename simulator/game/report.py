"""What a rehearsal shows."""

from simulator.output.parts import Report, Section, Table
from simulator.output.result import Result
from simulator.output.wording import figure

COLUMNS = {
    "installed_mw": "Leased MW",
    "monopoly_mw": "Monopoly",
    "cournot_mw": "Cournot",
    "free_entry_mw": "Free entry",
    "profit_per_mw": "Profit per MW",
    "spread": "Spread",
    "spread_without": "With no batteries",
}


def report(result: Result) -> Report:
    rounds = result.tables["rounds"].to_dict("records")
    rows = [[str(row["round"]), row["kind"], *(figure(row[key]) for key in COLUMNS)] for row in rounds]
    table = Table(
        "Round by round", "", ["Round", "Kind", *COLUMNS.values()], rows, text_columns=2, wide=True, brief=True
    )
    return Report([], [Section("The rehearsal", [table])])
