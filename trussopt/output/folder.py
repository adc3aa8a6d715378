"""The folder that a solve or an analysis leaves behind."""

from collections.abc import Iterable
from pathlib import Path

from trussopt.design.result import Result
from trussopt.output.bill import bill_csv
from trussopt.output.files import PathLike, write_files
from trussopt.output.report import report_html
from trussopt.output.result_writer import RESULT_FILE, result_json

FILE_NAMES = RESULT_FILE, "design.png", "bill-of-materials.csv", "report.html"


def save_folder(result: Result, folder: Path, inputs: Iterable[PathLike]) -> None:
    from trussopt.output.plots.figures import picture_bytes  # matplotlib is slow to import

    picture = picture_bytes(result, "design", "png")
    contents = result_json(result).encode(), picture, bill_csv(result), report_html(result)
    write_files({folder / name: data for name, data in zip(FILE_NAMES, contents, strict=True)}, inputs)
