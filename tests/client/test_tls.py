"""The client and certificates, behind nginx as the manual sets it up."""

import multiprocessing
import pickle
import sys

import numpy as np
import pytest

import wavelens
from harness.certificates import Authority
from harness.nginx import as_in_the_manual
from harness.stores import command
from wavelens.retry_policy import RetryPolicy
from wavelens.sources import load_table

pytestmark = pytest.mark.usefixtures("plain_environment")


@pytest.fixture
def url(tls_port):
    return f"https://127.0.0.1:{tls_port}/lensing/"


@pytest.fixture
def refusal(monkeypatch):
    monkeypatch.setattr(RetryPolicy, "sleep", lambda *_: pytest.fail("it was tried again"))

    def message(url, **options):
        with wavelens.Client(url, **options) as client, pytest.raises(wavelens.ServerError) as caught:
            client.tables()
        return str(caught.value)

    return message


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
def test_a_ca_file_survives_a_change_of_folder_fork_and_pickling(url, authority, tables, monkeypatch):
    def agrees(client):
        return np.array_equal(client.amplification("point", 3, y=1), tables["point"].amplification(3, y=1))

    monkeypatch.setenv("WAVELENS_CA_FILE", "overruled.pem")
    monkeypatch.chdir(authority.file.parent)
    with wavelens.Client(url, ca_file=authority.file.name) as client:
        monkeypatch.chdir("..")
        assert agrees(client)
        child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(not agrees(client)))
        child.start()
        assert (child.join(60) or child.exitcode) == 0
        with pickle.loads(pickle.dumps(client)) as copy:
            assert agrees(copy)
        assert agrees(client)


@pytest.mark.parametrize(
    "variable", ["WAVELENS_CA_FILE", "SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"]
)
def test_a_variable_serves_where_only_a_url_is_given(variable, url, authority, tables, tmp_path, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(Authority(tmp_path, "other").file))
    monkeypatch.setenv(variable, str(authority.file))
    assert load_table(url, "point").version == tables["point"].version
    monkeypatch.setenv(variable, "missing.pem")
    # Another program's variable is passed over.
    words = (
        f"from {variable} (No such file" if "WAVELENS" in variable else "name that file in WAVELENS_CA_FILE"
    )
    assert words in command("list", "--store", url).output


def test_an_unknown_authority(url, refusal, authority, tmp_path, monkeypatch):
    assert "name that file in WAVELENS_CA_FILE or Client(ca_file=...)" in refusal(url)
    monkeypatch.setenv("SSL_CERT_FILE", str(authority.file))
    assert "other.pem', from ca_file, is trusted" in refusal(url, ca_file=Authority(tmp_path, "other").file)


def test_another_host_name(url, refusal, authority):
    assert "use the host name" in refusal(url.replace("127.0.0.1", "localhost"), ca_file=authority.file)


def test_an_expired_certificate(server, refusal, authority, tmp_path):
    with as_in_the_manual(tmp_path, server, authority.issue("old.test", (-2, -1))) as front:
        message = refusal(f"https://127.0.0.1:{front.port}/lensing", ca_file=authority.file)
    assert "has expired): check this machine's clock" in message


def test_the_wrong_scheme_for_a_port(url, server, refusal):
    assert "write http:// for https://" in refusal(server.url.replace("http:", "https:"))
    assert "write https:// for http://" in refusal(url.replace("https:", "http:"))


@pytest.mark.parametrize(("name", "words"), [("none", "No such file"), ("empty", "no PEM"), ("", "a folder")])
def test_a_ca_file_that_cannot_be_used(name, words, tmp_path):
    (tmp_path / "empty").touch()
    with pytest.raises(wavelens.InputError, match=f"from ca_file .*{words}"):
        wavelens.Client("https://127.0.0.1", ca_file=tmp_path / name)


def test_verification_cannot_be_turned_off():
    with pytest.raises(wavelens.InputError, match="cannot be turned off"):
        wavelens.Client("https://127.0.0.1", ca_file=False)
