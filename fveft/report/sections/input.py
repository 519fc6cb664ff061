"""How the input was understood, and the files beside the page."""

from fveft.report.section import Rank, Section


class Input(Section):
    title, rank = "Input and files", Rank.DETAIL + 90
