"""Which proxy the environment names. Nothing here makes a connection."""

import pytest

from wavelens.proxies import UnusableProxyError, find_proxy

pytestmark = pytest.mark.usefixtures("plain_environment")


@pytest.mark.parametrize(
    ("scheme", "variables", "chosen"),
    [
        ("https", {"HTTPS_PROXY": "a:1", "HTTP_PROXY": "b:1", "ALL_PROXY": "socks5://c"}, "http://a:1"),
        ("http", {"HTTPS_PROXY": "a:1", "HTTP_PROXY": " HTTP://b:1/\n"}, "http://b:1"),
        ("https", {"HTTPS_PROXY": "a:1", "https_proxy": "https://b"}, "https://b:443"),
        ("https", {"HTTPS_PROXY": "", "all_proxy": "me:a@b/c#d@[::1]:1"}, "http://[::1]:1"),
        ("https", {"HTTPS_PROXY": "a:1", "https_proxy": ""}, None),
        ("https", {"HTTP_PROXY": "a:1"}, None),
        ("http", {"HTTP_PROXY": "a:1", "REQUEST_METHOD": "GET"}, None),
    ],
)
def test_which_variable_counts(scheme, variables, chosen, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert getattr(find_proxy(f"{scheme}://wavelens.test"), "url", None) == chosen


@pytest.mark.parametrize(
    ("no_proxy", "direct", "proxied"),
    [
        ("", "localhost LOCALHOST.:1 a.localhost 127.8.9.1 127.1 0.0.0.0", "localhost.test 127.0.0.1.test"),
        ("", "[::1]:1 [::ffff:127.0.0.1]", "[2001:db8::1]"),
        ("*", "a.test 192.0.2.1 [2001:db8::1]", ""),
        ("A.test, .b.test *.c.test;d.test.", "a.test x.a.test b.test x.y.c.test d.test", "xa.test a.test.x"),
        ("a.test:443,b.test:1,https://c.test/", "a.test b.test:1 c.test", "a.test:1 b.test"),
        ("192.0.2.1/25,198.51.100.*,2.200", "192.0.2.127 198.51.100.7", "192.0.2.200 a.test"),
        ("2001:db8:1::/48,[2001:db8::1]:1,2001:db8::2", "[2001:db8:1::9] [2001:db8:0::2]", "[2001:db8::1]"),
        (",.,:,/,[,<local>,a.test:x,192.0.2.0/99", "", "a.test 192.0.2.1"),
    ],
)
@pytest.mark.parametrize("variable", ["NO_PROXY", "no_proxy"])
def test_what_stays_direct(variable, no_proxy, direct, proxied, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", "proxy.test:3128")
    monkeypatch.setenv(variable, no_proxy)
    assert [
        host for host in f"{direct} {proxied}".split() if find_proxy(f"https://{host}")
    ] == proxied.split()


@pytest.mark.parametrize("value", ["http://me:secret", "me:secret@", "http://", "a b:1", "a.test/secret.pac"])
def test_a_malformed_proxy_is_named_but_not_shown(value, monkeypatch):
    monkeypatch.setenv("ALL_PROXY", value)
    with pytest.raises(UnusableProxyError, match="ALL_PROXY does not hold a proxy's URL") as caught:
        find_proxy("https://wavelens.test")
    assert "secret" not in str(caught.value)
