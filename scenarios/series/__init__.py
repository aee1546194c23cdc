"""The one series reader: from a portal's download to evenly spaced values.

text, workbook          a file's rows, whatever its encoding and separator
layout, roles, table    the table among them, and its columns of time and of values (also across)
values, numbers, units  the values, parsed a shape at a time (cells)
stamps, clocks, zones   what the rows say of their time
times, steps, grid      each row's place among evenly spaced steps
reader, reading         all of that in order, and the gaps that remain
"""

from scenarios.series.options import ReadOptions
from scenarios.series.reader import read_series
from scenarios.series.series import TimeSeries

__all__ = ["ReadOptions", "TimeSeries", "read_series"]
