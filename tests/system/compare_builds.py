"""Another build, named by SOLENOID_OTHER, gives the same bits as the native one.

scripts/test-clang and scripts/test-arm run this. pytest does not collect it by itself.
"""
import os
from pathlib import Path

import pytest

import conftest
from test_ranks import BLAST

OTHER = Path(os.environ["SOLENOID_OTHER"])
SHORT = ["time.max_steps=12", "output.history.every_steps=1"]
CASES = {
    "low_beta_blast": [BLAST],
    "tube": ["tube_2a", "grid.cells=[61]", *SHORT],
    "vortex": ["orszag_tang", "grid.cells=[37,29]", *SHORT],
    "ryu98": ["orszag_tang", "grid.cells=[37,29]", "scheme.name=ryu98", *SHORT],
    "cylindrical_inflow": ["jet", "grid.cells=[27,60]", *SHORT],
    "cold gas": ["blast", "grid.cells=[20,30]", "scheme.limiter=third_order",
                 "scheme.cold_gas=entropy", *SHORT],
    "gravity": ["rayleigh_taylor", "grid.cells=[20,40]", *SHORT],
    "resistivity": ["harris_sheet", "grid.cells=[32,24]", *SHORT],
    "cooling": ["cooling_cloud", "grid.cells=[32,24]", *SHORT],
    "spherical": ["torus", "grid.cells=[24,20]", *SHORT],
    "orbital_advection": ["planet_gap", "grid.cells=[16,40]", *SHORT],
    "shearing_box": ["shearing_box", "grid.cells=[12,12,8]", *SHORT],
    "driving": ["turbulence", "grid.cells=[16,16,16]", *SHORT],
}


@pytest.mark.parametrize("case", CASES)
def test_same_bits(run, monkeypatch, case):
    native = run(*CASES[case])
    monkeypatch.setattr(conftest, "PROGRAM", OTHER)
    for ranks in (1, 2):
        run(*CASES[case], ranks=ranks).assert_same_bits(native)
