import re

from dingo.gw.waveform_generator import WaveformGenerator

from harness.reference import ROOT
from tests.dingo.cases import MARKS, XPHM, closed_form, distance, flat

pytestmark = MARKS


def test_the_dingo_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(
        "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/dingo.md").read_text(), re.DOTALL)), names
    )
    plain = WaveformGenerator(domain=names["domain"], **XPHM).generate_hplus_hcross(names["point"])
    assert distance(flat(names["polarizations"]), flat(plain) * closed_form(names["point"])) < 1e-7
    assert names["gain"] > 0
    assert (tmp_path / "lensed.hdf5").exists()
