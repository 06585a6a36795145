import os

import pytest

from harness.certificates import Authority
from harness.nginx import as_in_the_manual


@pytest.fixture
def plain_environment(monkeypatch):
    """With none of the proxies and authorities of whoever runs the tests."""
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_CA_BUNDLE", "SSL_CERT_FILE")):
            monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("authority"))


@pytest.fixture(scope="session")
def tls_port(server, authority, tmp_path_factory):
    """Where nginx serves /lensing/, as wavelens.test or 127.0.0.1."""
    with as_in_the_manual(tmp_path_factory.mktemp("tls"), server, authority.issue("wavelens.test")) as front:
        yield front.port
