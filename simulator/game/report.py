"""What a rehearsal shows."""

from simulator.game.lessons import LESSONS
from simulator.output.parts import Report, Section, Table
from simulator.output.result import Result
from simulator.output.wording import figure, percent

CLASS_HEADINGS = {
    "installed_mw": "Last round, MW",
    "share_of_cournot": "Of Cournot",
    "highest_share_of_free_entry": "Highest, of free entry",
    "mean_price": "Last mean price",
    "highest_share_of_cost": "Highest, of price at cost",
    "share_of_peak_profit_left": "Peak profit left by batteries",
}


def report(result: Result) -> Report:
    headings = LESSONS[result.summary["lesson"]].headings
    rounds = result.tables["rounds"].to_dict("records")
    rows = [[str(row["round"]), row["kind"], *(figure(row[key]) for key in headings)] for row in rounds]
    bots = Table(
        "Bots, by round", "", ["Round", "Kind", *headings.values()], rows, text_columns=2, wide=True, brief=True
    )
    return Report([], [Section("The rehearsal", [bots, _classes(result)])])


def _classes(result: Result) -> Table:
    classes = result.summary["classes"]
    keys = [key for key in CLASS_HEADINGS if key in classes["bots"]]
    rows = [
        [name, "yes" if end["lands"] else "no", *((percent if "share" in key else figure)(end[key]) for key in keys)]
        for name, end in classes.items()
    ]
    header = ["Class", "Lesson lands", *(CLASS_HEADINGS[key] for key in keys)]
    return Table("Unruly classes", "", header, rows, text_columns=2, wide=True, brief=True)
