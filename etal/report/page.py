"""A whole report as one HTML page, which needs no other file."""

import re

from etal.figure_options import FigureOptions
from etal.report.blocks import Picture, Section
from etal.report.html import escaped, rendered

MOST_ROWS = 5000  # of one table; a browser slows down beyond
POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; line-height: 1.25; margin: 0 0 .5rem; }
h2 { font-size: 1.05rem; margin: 1.8rem 0 .4rem; }
h3 { font-size: .95rem; margin: 1.2rem 0 .3rem; }
section { overflow-x: auto;  /* a shadow at the edge shows that a table goes on */
          background: linear-gradient(to left, white 1.5rem, transparent 3rem) right local,
                      linear-gradient(to left, #0004, transparent 1rem) right scroll; }
p, li { margin: .3rem 0; max-width: 50rem; overflow-wrap: anywhere; }
table { border-collapse: collapse; margin: .5rem 0; font-variant-numeric: tabular-nums;
        border-top: 1.5px solid; border-bottom: 1.5px solid; }
th { border-bottom: 1px solid; font-weight: 600; vertical-align: bottom; }
th, td { padding: .12rem .6rem; }
summary { cursor: pointer; color: #0072b2; }
figure { margin: 1.5rem 0; }
.caption { margin-top: 1.2rem; }
.equation { margin-left: 2.5rem; }
.reference { padding-left: 2rem; text-indent: -2rem; }
svg { max-width: 100%; height: auto; }
code { background: #f2f2f2; padding: .1rem .3rem; white-space: pre-wrap; }
.warning { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .35rem .7rem;
           margin: .6rem 0; }
.question { border-left: 4px solid #0072b2; background: #eaf4fa; padding: .35rem .7rem;
            margin: .6rem 0; }
.question table { border: none; }
@media (max-width: 34rem) {
  table { font-size: .8rem; }
  th, td { padding-left: 0; }
}
@media print {
  body { font-size: 9.5pt; margin: 0; max-width: none; }
  section { overflow: visible; background: none; }
  th, td { padding: .05rem .3rem; }
  h1, h2, h3, .caption { break-after: avoid; }
  tr, figure, .warning, .question { break-inside: avoid; }
  svg { max-height: 22cm; }
}
"""


def render(parts: list[Section], title: str, look: FigureOptions) -> str:
    body = rendered(parts, MOST_ROWS, 1, lambda picture: _inline(picture, look))
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{escaped(title)}</title>
<style>{STYLE}</style>
</head>
<body>
{body}
</body>
</html>
"""


def _inline(picture: Picture, look: FigureOptions) -> str:
    """An SVG, without what only a file of its own needs. matplotlib has escaped the labels."""
    from etal.report import figure

    text = figure.render(picture.chart, "svg", look)[0].decode()
    tag, _, rest = text[text.index("<svg") :].partition(">")
    rest = re.sub("<metadata>.*?</metadata>|<style.*?</style>", "", rest, count=2, flags=re.DOTALL)
    tag = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag)
    return f'{tag} role="img" aria-label="The figure" stroke-linejoin="round">{rest}'
