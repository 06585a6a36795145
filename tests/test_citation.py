import tomllib

import yaml

from harness.processes import BIN, succeed
from harness.reference import ROOT


def test_the_citation_is_valid_and_names_this_version():
    succeed(
        BIN / "check-jsonschema", "--builtin-schema", "vendor.citation-file-format", ROOT / "CITATION.cff"
    )
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
