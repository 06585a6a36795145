import hashlib
import io
import zipfile
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from harness.processes import BIN, succeed

CIS = "/v1/tables/cis/amplification"
BINARY = "application/octet-stream"


def values(response):
    assert response.status == 200, response.data
    return np.array(response.json()["re"]) + 1j * np.array(response.json()["im"])


def test_the_readme_request(server, tables):
    reply = server.get(f"{CIS}?y=0.3&xc=0.05&w=10").json()
    assert reply == {
        "table": "cis",
        "version": tables["cis"].version,
        "w": [10.0],
        "re": [pytest.approx(0.94288, abs=1e-5)],
        "im": [pytest.approx(-0.98464, abs=1e-5)],
    }


@pytest.mark.parametrize(
    ("query", "w"),
    [
        ("w=1&w=10&w=100", [1, 10, 100]),
        ("w=1,10,100", [1, 10, 100]),
        ("w=1e+2", [100]),
        ("W=1E2,%20-1e%2B1,0", [100, -10, 0]),
        ("w_min=1&w_max=100&n=3", [1, 10, 100]),
        ("w_min=0&w_max=100&n=3&spacing=LINEAR", [0, 50, 100]),
        ("w_min=1e-8&w_max=1000&n=50000", np.geomspace(1e-8, 1e3, 50000)),
        ("MLz=1e+3&f=0,100", [0, 12.379108941]),
        ("mlz=1000&f_min=0&f_max=0.3&delta_f=0.1", np.arange(4) * 0.012379108941),
    ],
)
def test_ways_to_give_frequencies(query, w, server, tables):
    path = f"/v1/tables/CIS/amplification?Y=0.3&xc=5E-2&{query}"
    response = server.get(path)
    np.testing.assert_allclose(response.json()["w"], w, rtol=1e-9)
    assert np.array_equal(values(response), tables["cis"].amplification(response.json()["w"], y=0.3, xc=0.05))
    assert np.array_equal(np.frombuffer(server.get(path, accept=BINARY).data, "<c16"), values(response))


@pytest.mark.parametrize(("sets", "count"), [(2, 3), (300, 100), (2, 50_000)])
def test_post_batches(sets, count, server, tables):
    w, y = np.geomspace(1, 100, count)[::-1], np.linspace(0.1, 1, sets)
    expected = tables["cis"].amplification(w, y=y, xc=0.05)
    assert np.array_equal(
        values(server.post(CIS, json={"w": w.tolist(), "y": y.tolist(), "xc": 0.05})), expected
    )
    headers = {"content-type": BINARY, "accept": BINARY}
    response = server.post(
        f"{CIS}?xc=0.05&body=w:{count},y:{sets}", body=w.tobytes() + y.tobytes(), headers=headers
    )
    assert (response.data, response.headers["wavelens-shape"]) == (expected.tobytes(), f"{sets},{count}")


@pytest.mark.parametrize(
    ("path", "status", "code", "words"),
    [
        (
            f"{CIS}?y=30&xc=0.05&w=1",
            422,
            "outside_domain",
            "y = 30.0 is outside the range of table 'cis': use a value from 0.1 to 1",
        ),
        (f"{CIS}?y=nan&xc=0.05&w=1", 422, "outside_domain", "y = nan"),
        (f"{CIS}?y=0.3&xc=0.05&w=1E6", 422, "outside_domain", "w = 1000000.0"),
        (f"{CIS}?y=0.3&w=1", 422, "bad_parameter", "'xc' is missing"),
        (f"{CIS}?y=0.3&x_c=0.05&w=1", 422, "bad_parameter", "Did you mean 'xc'"),
        (f"{CIS}?y=0.3&xc=0.05&wmin=1&w_max=2&n=2", 422, "bad_parameter", "Did you mean 'w_min'"),
        (f"{CIS}?y=0,3&xc=0.05&w=1", 422, "bad_parameter", "decimals with a point"),
        (f"{CIS}?y=0.3&y=0.4&xc=0.05&w=1", 422, "bad_parameter", "takes one number"),
        (f"{CIS}?y=abc&xc=0.05&w=1", 422, "bad_parameter", "y = 'abc' is not a number"),
        (f"{CIS}?y=0.3&xc=0.05", 422, "bad_parameter", "frequencies are missing"),
        (f"{CIS}?y=0.3&xc=0.05&w=1&MLz=10", 422, "bad_parameter", "MLz, w does not define"),
        (f"{CIS}?y=0.3&xc=0.05&w_min=5&w_max=1&n=3", 422, "bad_parameter", "swap them"),
        (f"{CIS}?y=0.3&xc=0.05&w_min=1&w_max=5&n=2.5", 422, "bad_parameter", "whole number"),
        (f"{CIS}?y=0.3&xc=0.05&MLz=1&f_min=1&f_max=5&delta_f=0", 422, "bad_parameter", "delta_f = 0.0"),
        (f"{CIS}?y=0.3&xc=0.05&w=1&version=v9-00000000", 404, "not_found", "no version"),
        (f"{CIS}?y=0.3&xc=0.05&w=1&version=../x", 404, "not_found", "no version"),
        ("/v1/tables/piont/amplification?y=1&w=1", 404, "not_found", "Did you mean 'point'"),
        ("/v1/tables/cis/download?verison=v1", 422, "bad_parameter", "Did you mean 'version'"),
        ("/v2", 404, "not_found", "/docs"),
    ],
)
def test_errors_have_one_shape_and_name_the_cause(path, status, code, words, server):
    response = server.get(path)
    assert (response.status, response.json()["error"]["code"]) == (status, code)
    assert words in response.json()["error"]["message"]


@pytest.mark.parametrize(
    "body",
    [
        b"{",
        b"[]",
        b'{"w": [1, null], "y": 0.3, "xc": 0.05}',
        b'{"w": [[1], 2], "y": 0.3, "xc": 0.05}',
        b'{"w": 1, "y": true, "xc": 0.05}',
        b"\xff",
    ],
)
def test_bad_bodies(body, server):
    response = server.post(CIS, body=body)
    assert response.status in (400, 422)
    assert response.json()["error"]["message"]


@pytest.mark.parametrize(
    "path", ["/v1/tables", "/v1/tables/cis", "/v1/tables/cis/download", f"{CIS}?y=0.3&xc=0.05&w=1"]
)
def test_etags(path, server):
    tag = server.get(path).headers["etag"]
    assert server.get(path, if_none_match=tag).status == 304
    assert server.get(path, if_none_match='"other"').status == 200


def test_an_etag_belongs_to_one_query_and_one_format(server):
    replies = [
        server.get(f"{CIS}?y=0.3&xc=0.05&w={w}", accept=kind) for w in (1, 2) for kind in (BINARY, "*/*")
    ]
    assert len({reply.headers["etag"] for reply in replies}) == 4


def test_download_is_a_zarr_zip_with_a_checksum_and_ranges(server):
    whole = server.get("/v1/tables/point/download")
    assert hashlib.sha256(whole.data).hexdigest() == whole.headers["wavelens-sha256"]
    assert "zarr.json" in zipfile.ZipFile(io.BytesIO(whole.data)).namelist()
    part = server.get("/v1/tables/point/download", range="bytes=100-")
    assert (part.status, part.data) == (206, whole.data[100:])
    assert server.get("/v1/tables/point/download", range="bytes=999999999-").status == 416


def test_metric_labels_are_patterns_not_paths(server):
    server.get("/v1/tables/made-up-name")
    families = text_string_to_metric_families(server.get("/metrics").data.decode())
    routes = {sample.labels.get("route") for family in families for sample in family.samples}
    assert "/v1/tables/{name}" in routes
    assert not any("made-up-name" in str(route) for route in routes)


@pytest.mark.long
def test_schemathesis_finds_no_server_error(server, tmp_path):
    checks = "not_a_server_error,response_schema_conformance"
    (tmp_path / "schemathesis.toml").write_text(
        '[dictionaries.tables]\nvalues = ["cis", "point"]\n'
        '[parameters]\n"path.name" = { dictionary = "tables", probability = 0.9 }\n'
    )
    output = succeed(
        BIN / "schemathesis",
        "run",
        f"{server.url}/openapi.json",
        "--checks",
        checks,
        "--seed",
        1,
        "--max-examples",
        60,
        cwd=tmp_path,
    )
    assert "Tested: 12" in output


def test_a_pin_in_the_body_in_any_letter_case(server, tables):
    path, version = "/v1/tables/point/amplification?y=1", tables["point"].version
    assert server.post(path, json={"w": [1], "Version": version}).json()["version"] == version
    assert server.post(path, json={"w": [1], "VERSION": "v9-00000000"}).status == 404
    clash = server.post(f"{path}&version={version}", json={"w": [1], "version": "v9-00000000"})
    assert "more than once" in clash.json()["error"]["message"]


def test_a_single_point_of_a_costly_table_does_not_wait_for_large_requests(server):
    ring = {"theta": 0, "ratio": 1e-4, "separation": 5, "angle": 1, "gamma": 0, "kappa": 0.99}
    path = "/v1/tables/binary/amplification"
    with ThreadPoolExecutor(6) as pool:
        heavy = [
            pool.submit(server.post, path, json={**ring, "y": [0] * 30, "w": [1, 1e5]}) for _ in range(6)
        ]
        next(as_completed(heavy))
        assert server.post(path, json={**ring, "y": 1, "w": [1]}).status == 200
        # Two run at a time. Behind the others, it would have had to wait for the fifth.
        assert sum(request.done() for request in heavy) <= 4
    assert [request.result().status for request in heavy] == [200] * 6
