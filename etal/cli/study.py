from typing import Any, ClassVar

import click

from etal.api.fit import SCATTERS
from etal.api.study import study
from etal.cli import growth_options, options
from etal.cli.help import Command, Headings
from etal.cli.options import column
from etal.cli.output import Output
from etal.tables.reader import ReadOptions


class _StudyCommand(Command):
    headings: ClassVar[Headings] = {
        "Most used": "--by --size-unit --output --mortality --figures --figure-format",
        "Columns, if they are not found": "--age --length --weight --sex --readings --reference "
        "--maturity --mature --age-unit",
        "How the fish were sampled": "--stratified --bin-start --min-size --cluster --fish --tally "
        "--counts --max-age --drop-outliers",
        "Dates": "--date --birthday --ages-turn --edge --date-order",
        "The analyses": "--errors --ci --level --seasonal --predict --fix --prior "
        "--force-asymptote --bin --ages --pool-from --truncated",
    }


@click.command("study", cls=_StudyCommand)
@options.file
@options.by
@click.option("--mortality", is_flag=True, help="The fish are a random sample: add Z, M, F and E.")
@column("--age", "The ages.")
@column("--length", "The lengths.")
@column("--weight", "The weights.")
@column("--sex", "The sexes.")
@options.readings
@options.reference
@column("--maturity", "The stages of maturity.")
@options.mature
@options.age_unit
@growth_options.sampling
@options.drop_outliers
@click.option(
    "--errors",
    type=click.Choice([*SCATTERS, "auto"], case_sensitive=False),
    help="How sizes scatter.  [default: auto]",
)
@growth_options.ci_of_tests
@options.level
@growth_options.seasonal
@growth_options.predict
@growth_options.fix
@growth_options.prior
@growth_options.force_asymptote
@click.option(
    "--bin", type=float, metavar="WIDTH", help="The width of the histogram's length classes."
)
@options.catch_curve_ages
@options.reading
@options.reporting_with_figures
def command(file: str, ages: str | None, reading: ReadOptions, out: Output, **flags: Any) -> None:
    """Do a whole study of age and growth, and write its chapter.

    It does what the columns allow: the sample, the readers, length and weight, the choice of
    curve, growth with its tests, and maturity.

    \b
    Examples:
      etal study example:study --by sex
      etal study example:study --by sex --mortality --output chapter.docx
    """
    flags["first_age"], flags["last_age"] = options.span("--ages", ages)
    out.begin([file])
    out.emit(study(file, **flags, **reading._asdict(), dismiss=out.dismiss))
