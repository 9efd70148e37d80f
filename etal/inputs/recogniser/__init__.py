"""What a table is, by its values as well as its headings.

layout.py says how it is laid out, and rows.py what a row stands for. uses.py turns that into
commands. `inspect`, the readers' errors and their warnings all ask here, so they cannot contradict
each other.
"""
