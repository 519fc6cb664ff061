"""The former name of the section on elements."""

from types import SimpleNamespace

from fveft.campaign.plan import Plan
from fveft.campaign.results import Results
from fveft.report.findings import Findings
from fveft.report.sections.elements import Elements


def ElementsReport(plan: Plan) -> SimpleNamespace:
    return SimpleNamespace(warnings=list(Elements(Findings(Results(plan))).warnings()))
