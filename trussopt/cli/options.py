"""The arguments and flags that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

PARALLEL = "Parallel work"

ProblemFile = Annotated[Path, Argument(metavar="FILE", help="A problem file, in YAML or JSON.", readable=False)]
ResultFile = Annotated[Path, Argument(metavar="RESULT", help="A result.json, or its folder.", readable=False)]
OutFolder = Annotated[
    Path | None, Option("--out", "-o", metavar="DIR", help="The folder for the results. Default: NAME-result.")
]
Json = Annotated[bool, Option("--json", help="Print result.json instead of the summary.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Show more detail, and the traceback of an error.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Use the Dask cluster at this address.", rich_help_panel=PARALLEL)
]
