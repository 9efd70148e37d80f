"""From bytes to rows of cells: text, workbooks, archives and survey exchange files."""
