"""What a table is, by its values as well as its headings.

layout.py says how it is laid out, rows.py what a row stands for, and sampling.py how the fish were
chosen. columns.py finds a column by its values, and uses.py turns all that into commands.
`inspect`, the readers' errors and their warnings all ask here, so they cannot contradict each
other.
"""
