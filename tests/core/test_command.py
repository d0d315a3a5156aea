import json
import os
import pty
import resource
import signal
import subprocess
import sys
from contextlib import chdir

import pytest
from click.testing import CliRunner

import gateway
from gateway.cli import summary
from gateway.cli.main import cli
from gateway.pipeline.output import replace_file
from tests.samples import LOCATIONS, NOW, document, location

COMMAND = [sys.executable, "-m", "gateway"]


@pytest.fixture
def run(tmp_path):
    def invoke(line, **more):
        with chdir(tmp_path):
            return CliRunner().invoke(cli, line.split(), catch_exceptions=False, **more)

    return invoke


def test_the_document_goes_to_standard_output_and_the_rest_to_standard_error(run):
    result = run(f"convert - --to datex-json --now {NOW}", input=LOCATIONS.read_bytes())
    assert result.exit_code == 0
    assert result.stdout_bytes == gateway.convert(LOCATIONS, now=NOW).output
    assert "5 read, 5 written, 0 withheld, 0 rejected" in result.stderr


def test_a_rejected_record_is_named_and_exits_3(run, tmp_path):
    feed = document(location(1), location(2, coordinates=None))
    result = run("convert - --to ocpi -o out.json --report r.json", input=feed)
    assert result.exit_code == 3
    assert "L2" in result.stderr
    report = json.loads((tmp_path / "r.json").read_bytes())
    assert report["points"] == {"read": 2, "written": 1, "withheld": 0, "rejected": 1}
    assert len(json.loads((tmp_path / "out.json").read_bytes())["data"]) == 1


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("convert none.json --to ocpi", 1, "none.json: No such file"),
        ("convert - --to ocpi --from oicp", 1, "not oicp"),
        ("convert - --to datex-json --strict", 1, "--strict is not met"),
        ("convert - --to ocpi --config none.toml", 1, "none.toml: No such file"),
        ("convert - --to nothing", 2, "no format 'nothing'"),
        ("convert - --to ocpi --resume", 2, "applies to a batch"),
    ],
)
def test_a_failure_leaves_the_output_as_it_was(line, status, message, run, tmp_path):
    (tmp_path / "out").write_text("earlier")
    result = run(f"{line} -o out", input=document(location()))
    assert result.exit_code == status
    assert message in result.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_push_messages_go_to_a_file_each_in_a_folder(run, tmp_path):
    other = location(2, party_id="TWO")
    other["evses"][0]["evse_id"] = "DE*TWO*E1"
    run("convert - --to oicp --envelope push -o out/", input=document(location(), other))
    operators = [
        json.loads(file.read_bytes())["OperatorEvseData"]["OperatorID"]
        for file in (tmp_path / "out").iterdir()
    ]
    assert sorted(operators) == ["DE*EXA", "DE*TWO"]


def test_validate_checks_the_output(run, shared, tmp_path):
    (tmp_path / "m" / "ocpi").mkdir(parents=True)
    (tmp_path / "m" / "ocpi" / "status.csv").write_text("wire,neutral\nFREE,available\n")
    more = {"input": document(location()), "env": {"EVGATEWAY_SCHEMAS": str(shared / "schemas")}}
    assert run("convert - --to ocpi --validate", **more).exit_code == 0
    refused = run("convert - --to ocpi --validate --mappings m", **more)
    assert (refused.exit_code, refused.stdout) == (1, "")
    assert "FREE" in refused.stderr


def test_formats_and_explain(run):
    assert "ocpi-2.3.0 (ocpi)" in run("formats").stdout
    assert "Effect: dropped" in run("explain phone-invalid").stdout
    assert "did you mean phone-invalid" in run("explain phone-invalyd").stderr


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in" / "north").mkdir(parents=True)
    (tmp_path / "in" / "a.json").write_bytes(document(location(1)))
    (tmp_path / "in" / "broken.json").write_bytes(b'{"data": [')
    (tmp_path / "in" / "north" / "b.json").write_bytes(document(location(2), location(3)))
    return tmp_path


def outputs(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.xml")
    }


def test_a_batch_goes_on_past_a_bad_file(run, folder):
    result = run(f"convert in --to datex-xml -o out --now {NOW} --report r.json")
    assert result.exit_code == 3
    assert "truncated" in result.stderr
    assert "2 converted, 1 failed." in result.stderr
    assert sorted(outputs(folder / "out")) == ["a.xml", "north/b.xml"]
    files = json.loads((folder / "r.json").read_bytes())["files"]
    assert [one["result"] for one in files] == ["converted", "failed", "converted"]
    run(f"convert in --to datex-xml -o parallel --now {NOW} --jobs 2")
    assert outputs(folder / "parallel") == outputs(folder / "out")


def test_resume_redoes_only_what_changed(run, folder):
    line = "convert in --to datex-xml -o out --resume"
    run(line)
    assert "1 failed, 2 up to date." in run(line).stderr
    (folder / "in" / "a.json").write_bytes(document(location(1, name="Renamed")))
    assert "1 converted, 1 failed, 1 up to date." in run(line).stderr
    (folder / "out" / "a.xml").unlink()
    assert "1 converted" in run(line).stderr
    assert "2 converted" in run(line + " --group evse").stderr


def test_a_batch_never_writes_over_inputs_or_its_own_outputs(run, folder):
    assert run("convert in --to ocpi -o in").exit_code == 2
    (folder / "in" / "a.txt").write_bytes(document(location(4)))
    run("convert in --to datex-xml -o in/out")
    assert "3 converted, 1 failed." in run("convert in --to datex-xml -o in/out").stderr
    assert sorted(outputs(folder / "in" / "out")) == ["a.json.xml", "a.txt.xml", "north/b.xml"]


def test_a_folder_without_an_output_folder_is_joined(run, folder):
    (folder / "in" / "broken.json").unlink()
    assert "3 written" in run("convert in --to ocpi -o all.json").stderr


def full_disk():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))


@pytest.mark.parametrize("copies", [1, 6000], ids=["at the output", "at the spool"])
def test_a_full_disk_leaves_nothing_behind(copies, tmp_path):
    (tmp_path / "out").write_text("earlier")
    result = subprocess.run(
        [*COMMAND, "convert", "-", "--to", "datex-json", "-o", tmp_path / "out"],
        input=document(*[location()] * copies),
        capture_output=True,
        env={**os.environ, "TMPDIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=full_disk,
    )
    assert result.returncode == 1
    assert result.stderr.startswith(b"Error: ")
    assert b"File too large" in result.stderr
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "convert", LOCATIONS, "--to", "ocpi"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interruption_leaves_no_spool_file(sign, tmp_path):
    with subprocess.Popen(
        [*COMMAND, "convert", "-", "--to", "ocpi", "-o", tmp_path / "out"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # This returns only once most of it has been read, and so spooled.
        process.stdin.write(b" " * 8_000_000)
        process.stdin.flush()
        process.send_signal(sign)
        errors = process.communicate()[1]
    assert process.returncode != 0
    assert b"Traceback" not in errors
    assert list(tmp_path.iterdir()) == []


def test_an_interruption_while_saving_leaves_no_partial_file(tmp_path):
    def interrupted():
        yield b"half"
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replace_file(tmp_path / "out", interrupted())
    assert list(tmp_path.iterdir()) == []


def test_long_work_in_a_terminal_shows_progress(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(summary, "PROGRESS_AFTER_SECONDS", 0)
    screen, terminal = pty.openpty()
    with open(terminal, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        with summary.progress_bar() as advance:
            advance(50, 100)
        assert b"Converting" in os.read(screen, 10_000)
    os.close(screen)
