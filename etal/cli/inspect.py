import click

from etal.cli import options
from etal.cli.output import Output
from etal.inputs.inspect import look_at
from etal.report.characters import for_the_shell
from etal.report.document import Report
from etal.results import Analysis, Result, table_of_rows
from etal.tables.reader import ReadOptions


@click.command("inspect")
@options.file
@options.reading
@options.reporting_without_figure
def command(file: str, reading: ReadOptions, out: Output) -> None:
    """Show what etal sees in a file, and which commands suit it.

    \b
    Example:
      etal inspect example:survey
    """
    out.begin([file])
    if out.format == "csv":
        out.table = out.table or "columns"
    tables, provenance = look_at(file, reading)
    results = []
    for seen in tables:
        line = seen.table.header_line
        own = reading if len(tables) == 1 else reading.at_line(line)
        commands = [
            {
                "for": use.holds,
                "command": for_the_shell(["etal", use.command, file, *own.flags(), *use.flags]),
            }
            for use in seen.uses
        ]
        warnings = seen.warnings
        if not commands and len(tables) == 1:
            warnings.append(
                "No command knows these columns by name. Name them with its flags, such as --age "
                "and --length; or if the layout was misread, give --header-line or --separator."
            )
        results.append(
            Result(
                n=seen.rows,
                group={"header line": str(line or "none")},
                tables={
                    "columns": table_of_rows(seen.columns),
                    "commands": table_of_rows(commands),
                },
                warnings=tuple(warnings),
            )
        )
    grid = tables[0].table.grid
    settings = {
        "encoding": grid.encoding,
        "separator": grid.separator,
        "header_line": tables[0].table.header_line,
    }
    form = (
        f"Encoding: {grid.encoding}. Separator: {grid.separator}."
        if grid.encoding
        else "A workbook."
    )
    report = Report(
        "inspect",
        "What etal sees",
        settings,
        Analysis(results=tuple(results)),
        provenance,
        subtitle=form,
        captions={"columns": "Columns", "commands": "Commands that suit it"},
    )
    out.emit(report, None)
