import gzip
import socket

import pytest

from tests.service.running import LOCATION, LOCATIONS, large, problem, until


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("", "'to': it is required"),
        ("to=pdf", "there is no format 'pdf'"),
        ("to=neutral&to=ocpi", "'to': it is given more than once"),
        ("to=neutral&kind=all", "no kind 'all'"),
        ("to=neutral&now=soon", "'now': it must be a timestamp"),
        ("to=neutral&strict=perhaps", "'strict': it must be a valid boolean"),
        ("to=neutral&profile=../eu", "there is no profile"),
        ("to=neutral&colour=red", "'colour': there is no such parameter"),
        ("to=neutral" + "&a=1" * 40, "more than 32 parameters"),
    ],
)
def test_a_wrong_parameter_is_named(server, query, cause):
    assert cause in problem(server.client.post(f"/v1/convert?{query}", content=LOCATION), 400)


@pytest.mark.parametrize("padding", [b"", large(b"")], ids=["small", "large"])
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "body: it is empty"),
        (b'{\n"a": 1,,}', "body, line 2"),
        (b"[" + LOCATION + b"," + LOCATION[:700], "truncated"),
        (b'{"weather": "fine"}', "'weather'"),
        (b'{"status": "CHARGING", "last_updated": "2026-01-01T00:00:00Z"}', "needs the stored"),
    ],
    ids=["empty", "malformed", "cut json", "foreign", "patch"],
)
def test_an_unusable_body_gets_its_place_and_cause(server, padding, body, cause):
    assert cause in problem(server.convert(padding + body), 422)


@pytest.mark.parametrize("source_format", ["datex-xml", "datex-json", "oicp-2.3", "ocpi-2.3.0"])
def test_a_document_cut_anywhere_is_refused(server, source_format):
    whole = server.convert(LOCATIONS, to=source_format).content.rstrip()
    for length in (*range(200, len(whole), len(whole) // 10), len(whole) - 1):
        problem(server.convert(whole[:length]), 422)


def test_a_truncated_archive_or_form_is_refused(server):
    assert "truncated" in problem(server.convert(gzip.compress(LOCATION)[:-4]), 422)
    form = server.client.build_request("POST", "/", files={"a": LOCATION, "b": LOCATION})
    headers = {"Content-Type": form.headers["content-type"]}
    first_part_only = form.read()[: form.read().index(b'name="b"')]
    assert "not complete" in problem(server.convert(first_part_only, headers=headers), 422)
    assert "truncated" in problem(
        server.convert(gzip.compress(form.read())[:-4], headers=headers), 422
    )


@pytest.mark.parametrize("sized", [bytes, large])
def test_an_upload_that_ends_early_is_never_converted(server, sized):
    # What arrived is a whole document, so only the length shows that more was meant.
    body, name = sized(LOCATION), f"early-{sized.__name__}"
    with server.begin(len(body) + 1, body, f"X-Request-Id: {name}\r\n") as connection:
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(100) == b""
    lines = until(lambda: [line for line in server.log() if line.get("request_id") == name])
    assert [line["status"] for line in lines] == [499]
    assert server.spooled() == []


@pytest.mark.parametrize("sized", [bytes, large])
def test_a_refusal_carries_its_report(server, sized):
    response = server.convert(sized(LOCATION.replace(b'"publish": true', b'"publish": false')))
    assert "nothing to publish" in problem(response, 422)
    assert response.json()["report"]["points"]["withheld"] == 2
    assert "strict" in problem(server.convert(sized(LOCATION), to="oicp", strict=True), 422)


def test_http_level_errors_are_problems_too(server):
    problem(server.client.get("/v1/nothing"), 404)
    wrong_method = server.client.get("/v1/convert")
    problem(wrong_method, 405)
    assert "POST" in wrong_method.headers["allow"]
    problem(server.convert(LOCATION, to="datex", headers={"Accept": "text/csv"}), 406)
    problem(server.convert(LOCATION, headers={"Content-Encoding": "br"}), 415)
    assert "no input" in problem(server.convert(files={"table": LOCATION}), 400)


def test_missing_schemas_are_reported(guarded):
    response = guarded.client.post("/v1/validate", content=LOCATION)
    assert "evgateway schemas install" in problem(response, 424)


def test_no_request_makes_the_server_read_a_file_or_fetch_a_url(server, tmp_path):
    secret = tmp_path / "secret.json"
    secret.write_bytes(LOCATION.replace(b"Am Bahnhof", b"TOP-SECRET"))
    with socket.create_server(("127.0.0.1", 0)) as bait:
        responses = []
        for name in (str(secret), secret.as_uri(), f"http://127.0.0.1:{bait.getsockname()[1]}/"):
            entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{name}">]><a>&e;</a>'
            responses += [server.convert(name), server.convert(entity)]
            responses.append(server.convert(files={"input": (name, b"")}))
            for option in ("table", "since", "facts"):
                responses.append(
                    server.convert(files={"input": LOCATION, option: (None, name)}, kind="status")
                )
            for option in ("input", "table", "since", "facts", "config", "mappings", "profile"):
                responses.append(server.convert(LOCATION, **{option: name}))
        responses.append(server.client.get(f"/static/%2e%2e/%2e%2e{secret}"))
        bait.setblocking(False)
        with pytest.raises(BlockingIOError):
            bait.accept()
    for response in responses:
        assert 400 <= response.status_code < 500 and b"TOP-SECRET" not in response.content
