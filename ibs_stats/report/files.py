"""The files of a report."""

from ibs_stats.drawing import to_bytes
from ibs_stats.findings import Findings
from ibs_stats.report.blocks import Figure
from ibs_stats.report.html import to_html
from ibs_stats.report.outline import outline
from ibs_stats.report.sheets import to_csv


def report_files(findings: Findings) -> dict[str, bytes]:
    """Render the report and its tables, by file name."""
    document = outline(findings)
    figures = [block for block in document.blocks if isinstance(block, Figure)]
    pictures = {figure.name: to_bytes(figure.draw(), "svg") for figure in figures}
    return {
        "report.html": to_html(document, pictures),
        "synchrony.csv": to_csv(findings.synchrony),
        "tests.csv": to_csv(findings.tests),
    }
