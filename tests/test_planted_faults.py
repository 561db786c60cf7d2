from scripts.planted_faults.faults import FAULTS
from tests.manual import ROOT


def test_every_planted_fault_still_has_its_one_place():
    def places(fault):
        return (ROOT / "jaxga" / f"{fault.module}.py").read_text().count(fault.right)

    assert [fault.name for fault in FAULTS if places(fault) != 1] == []
