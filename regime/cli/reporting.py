"""A report in the terminal."""

from regime.cli.terminal import show, show_table
from regime.reports.blocks import Figures, Heading, Paragraph, Report, Table, Texts
from regime.rulings.text import wrapped


def show_report(report: Report) -> None:
    show(report.title)
    show(wrapped(report.subtitle, 0))
    for block in (block for block in report.blocks if not block.detail):
        match block:
            case Heading():
                show(f"\n{block.text}\n{'═' * len(block.text)}")
            case Paragraph():
                show("\n" + wrapped(block.text, 0, "!" * (block.tone == "warning")))
            case Figures():
                width = max((len(label) + len(value) for label, value in block.items), default=0) + 3
                show("".join(f"\n  {label}{value:>{width - len(label)}}" for label, value in block.items))
            case Table():
                show(f"\n{wrapped(block.caption, 0)}" if block.caption else "")
                show_table(block.headings, block.rows, block.left)
            case Texts():
                show(f"\n{wrapped(block.caption, 0)}" if block.caption else "")
                for label, text in block.panes:
                    show(f"  {label}:\n" + "\n".join(f"    {line}" for line in text.splitlines()))
