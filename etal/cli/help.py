"""Help pages with their flags under headings, the common ones first."""

from collections.abc import Mapping
from typing import ClassVar

import click

from etal.cli.command_line import WORDS

Headings = Mapping[str, str]
"""Each heading, with its flags or commands separated by spaces."""

SHARED: Headings = {
    "Results": "--output --plot --format --digits --table --residuals --dismiss",
    "The figure": "--figure-size --dpi --grey --no-residuals --xlabel --ylabel",
    "Reading the file": "--sheet --where --missing --header-line --separator --decimal --encoding "
    "--size-unit --skip-bad-rows",
    "Help": "-h --help",
}


class Command(click.Command):
    """Flags that no heading names come first, as options."""

    headings: ClassVar[Headings] = {}

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[WORDS] = list(args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        flags = [param for param in self.get_params(ctx) if isinstance(param, click.Option)]
        records = {p.opts[0]: row for p in flags if (row := p.get_help_record(ctx))}
        sections = {
            heading: [records.pop(flag) for flag in named.split() if flag in records]
            for heading, named in [*self.headings.items(), *SHARED.items()]
        }
        for heading, rows in {"Options": [*records.values()], **sections}.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


class GrowthCommand(Command):
    headings: ClassVar[Headings] = {
        "Most used": "--method --by --seasonal --predict --age-at --plot --output",
        "Columns": "--age --length --weight --counts --variance --tally --wide --age-unit "
        "--max-age",
        "Dates": "--date --birthday --ages-turn --edge --date-order",
        "The curve": "--model --fix --prior --force-asymptote --form -D --max-weight -b --shape "
        "--stevens --vary --categorical --random --spans --trace",
        "Scatter, sampling and intervals": "--errors --min-size --cluster --fish --stratified "
        "--bin-start --drop-outliers --ci --level --resamples --seed",
    }
