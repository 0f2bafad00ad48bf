"""Measured data, from a file to a function, in four stages that `reader` calls.

cells    `decoding`, `workbook`, `rows`    a file to rows of text cells
layout   `shape`, `layout`, `header`       which rows are data, and which name the columns
columns  `columns`, `date_parts`           which columns hold the argument and the value
values   `arguments`, `clocks`, `readings` their cells to numbers
"""
