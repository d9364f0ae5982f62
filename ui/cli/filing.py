"""Flags for a report that is to be filed."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...core.files.reports.document import TitleBlock
from ...core.files.reports.filing import Filing
from ...core.language import tr


def add_filing(parser: ArgumentParser) -> None:
    group = parser.add_argument_group(tr("the report's title block"))
    for flag, text in (
        ("--project-name", tr("Name of the project")),
        ("--project-district", tr("Project district")),
        ("--prepared-by", tr("Prepared by")),
        ("--checked-by", tr("Checked by")),
        ("--date", tr("Date (default: today)")),
    ):
        group.add_argument(flag, default="", metavar="TEXT", help=text)
    parser.add_argument("--workbook", type=Path, metavar="XLSX", help=tr("write the report's tables as a workbook"))


def filing_of(options: Namespace, rule: str = "") -> Filing:
    texts = options.project_name, options.project_district, options.prepared_by, options.checked_by, options.date
    return Filing(TitleBlock(*texts), rule)
