"""The report of `wavris doctor`."""

from ..report.page import Chapter, Report, Table, tool_versions
from ..studies.verification.doctor import Examination
from .common.pieces import checks_record, checks_table
from .common.verdict import opened


def present(result: Examination) -> Report:
    failed = [str(check) for check in result.checks if not check.passed]
    apart = f"{result.checks[0].value * 1e3:.1f} mV"
    verdict = f"everything works, and ngspice is {apart} from the steady model on a small board."
    if failed:
        verdict = f"the {'; the '.join(failed)}."
    return Report(
        command="doctor",
        title="Installation",
        design=result.design,
        verdict=opened(not failed, verdict),
        summary=Table(("Tool", "Version"), list(tool_versions().items())),
        chapters=[Chapter("Checks", [checks_table(result.checks)])],
        record={"checks": checks_record(result.checks)},
        passed=not failed,
    )
