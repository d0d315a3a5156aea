import csv
import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import pytest

from gateway.validation import store

FILES = {"a.xsd": b"<first/>", "b.xsd": b"<second/>"}
ORIGIN = "example/schemas/0123abc/With Spaces"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("EVGATEWAY_SCHEMAS", str(tmp_path / "installed"))
    monkeypatch.setenv("NO_PROXY", "*")
    monkeypatch.setenv("no_proxy", "*")
    return tmp_path / "installed"


@pytest.fixture
def two_pins(monkeypatch):
    pins = tuple(
        store.Pin(f"demo/{name}", f"{ORIGIN}/{name}", hashlib.sha256(content).hexdigest())
        for name, content in FILES.items()
    )
    monkeypatch.setattr(store, "pins", lambda: pins)


@pytest.fixture
def mirror():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(unquote(self.path[1:]))
            content = server.files.get(server.asked[-1])
            self.send_response(404 if content is None else 200)
            self.end_headers()
            self.wfile.write(content or b"")

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.files = {f"{ORIGIN}/{name}": content for name, content in FILES.items()}
    server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_every_real_schema_downloads_from_its_recorded_origin(shared, mirror, folder, run):
    with (shared / "schemas/SOURCES.tsv").open(encoding="utf-8") as sources:
        for row in csv.DictReader(sources, delimiter="\t"):
            origin = f"{row['github_repository']}/{row['commit']}/{row['path']}"
            mirror.files[origin] = (shared / "schemas" / row["file"]).read_bytes()
    assert run("schemas", "install", "--mirror", mirror.url).exit_code == 0
    assert store.missing(folder) == []
    assert run("validate", "--from", "ocpi-2.3.0", "examples/locations.json").exit_code == 0


def test_the_real_schemas_install_from_a_folder(shared, folder, run):
    assert run("schemas", "install", "--from", shared / "schemas").exit_code == 0
    assert store.missing(folder) == []


def test_a_second_run_fetches_only_what_is_missing_or_changed(two_pins, mirror, folder, run):
    run("schemas", "install", "--mirror", mirror.url)
    (folder / "demo/b.xsd").write_bytes(b"edited")
    mirror.asked.clear()
    assert "1 were added" in run("schemas", "install", "--mirror", mirror.url).stderr
    assert mirror.asked == [f"{ORIGIN}/b.xsd"]
    assert (folder / "demo/b.xsd").read_bytes() == FILES["b.xsd"]


@pytest.mark.parametrize(
    ("content", "cause"), [(b"<altered/>", "pinned SHA-256"), (None, "answered 404")]
)
def test_a_wrong_download_is_not_stored(two_pins, mirror, folder, run, content, cause):
    mirror.files[f"{ORIGIN}/b.xsd"] = content
    result = run("schemas", "install", "--mirror", mirror.url)
    assert result.exit_code == 1
    assert "demo/b.xsd" in result.stderr and cause in result.stderr
    assert [path.name for path in (folder / "demo").iterdir()] == ["a.xsd"]


def test_an_unreachable_server_points_to_the_offline_way(two_pins, folder, run):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = run("schemas", "install", "--mirror", f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.exit_code == 1 and "--from DIR" in result.stderr


def test_a_copy_is_found_by_its_hash_in_any_layout(two_pins, folder, tmp_path, run):
    for place, content in {"x/a.xsd": b"old", "y/a.xsd": FILES["a.xsd"]}.items():
        (tmp_path / "clones" / place).parent.mkdir(parents=True)
        (tmp_path / "clones" / place).write_bytes(content)
    result = run("schemas", "install", "--from", tmp_path / "clones")
    assert (folder / "demo/a.xsd").read_bytes() == FILES["a.xsd"]
    assert result.exit_code == 1 and "holds no demo/b.xsd" in result.stderr


def test_validate_says_when_the_schemas_are_missing(folder, run):
    result = run("validate", "--from", "ocpi-2.2.1", "examples/locations.json")
    assert result.exit_code == 1 and "run `evgateway schemas install`" in result.stderr
