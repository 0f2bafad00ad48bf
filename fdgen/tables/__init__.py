"""Measured data, from a file to a function, in four stages.

cells    `decoding`, `workbook`, `rows`    a file to rows of text cells
layout   `layout`, `header`                which rows are data, and which name the columns
columns  `columns`                         which columns hold the argument and the value
values   `arguments`, `readings`           their cells to numbers
"""
