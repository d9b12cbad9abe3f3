"""Downloads from a server on this machine that misbehaves."""

import email.utils
import gzip
import hashlib
import json
import shutil
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
import sxs

from benchmarks.references.waveforms import REAL_RUN
from benchmarks.rehearsal import server as faults
from benchmarks.rehearsal.mirror import publish, read_table
from benchmarks.rehearsal.run import offline_environment
from kan_approximant._commands import main
from kan_approximant.training.sources import catalog
from kan_approximant.training.sources.downloads import RemoteFile, client, fetch
from kan_approximant.training.sources.simulations import SXS
from tests.training.stand_in_cache import row

CONTENT = bytes(range(256)) * 1000
THEN = 1_500_000_000  # a server's clock, far from ours
DATED = {"Date": email.utils.formatdate(THEN, usegmt=True)}


@pytest.fixture
def pauses(monkeypatch):
    """The waits that the client asks for, which take no time."""
    waits = []
    clock = SimpleNamespace(
        sleep=lambda seconds: seconds and waits.append(seconds), monotonic=lambda: time.monotonic() + sum(waits)
    )
    monkeypatch.setattr(client, "time", clock)
    return waits


@pytest.fixture
def files(server, sxs_cache, tmp_path):
    """Eight files, named 0 to 7, that the server has and the cache does not."""
    (tmp_path / "content").write_bytes(CONTENT)
    server.files = {str(number): tmp_path / "content" for number in range(8)}
    md5 = hashlib.md5(CONTENT).hexdigest()
    return [RemoteFile(server.link(name), sxs_cache / "run" / name, len(CONTENT), md5) for name in server.files]


def names_asked(server):
    return "".join(name for name, _ in server.asked)


@pytest.mark.parametrize(
    ("fault", "waits"),
    [
        ([faults.stalled], [1]),
        ([faults.slow(30)], [1]),
        ([faults.cut_short], [1]),
        ([faults.dropped] * 4, [1, 2, 4, 8]),
        ([faults.web_page], [1]),
        ([faults.corrupted], [1]),
        ([faults.refusal(503)] * 5, [1, 2, 4, 8, 16]),
        ([faults.refusal(429, 90), faults.refusal(503, 7), faults.refusal(429, "soon")], [90, 7, 4]),
        ([faults.redirected], []),
        ([faults.link_as_body], []),
        ([faults.link_as_body, faults.link_as_body, faults.redirected, faults.link_as_body], []),
        ([faults.link_as_body, faults.refusal(429, 9), faults.link_as_body], [9]),
        ([faults.link_as_body] * client.MOST_LINKS, [1]),
        ([faults.redirected] * client.MOST_LINKS, [1]),
        ([faults.with_headers(302, {"Location": "http://["})], [1]),
        ([faults.trickle], [1]),
        ([faults.refusal(202, 5)], [5]),
    ],
)
def test_a_fault_is_survived(server, files, pauses, monkeypatch, fault, waits):
    monkeypatch.setenv("KAN22_SXS_TIMEOUT", "1")
    server.faults["0"] += fault
    assert fetch(files[:1]) == ({}, None)
    assert files[0].path.read_bytes() == CONTENT
    assert (pauses, len(server.asked)) == (waits, len(fault) + 1)


@pytest.mark.parametrize(
    ("status", "headers", "wait"),
    [
        (429, {"X-RateLimit-Reset": THEN + 50}, 50),
        (429, {"x-ratelimit-reset": 1000 * (THEN + 50)}, 50),
        (429, {"X-RateLimit-Reset": 50}, 50),
        (429, {"RateLimit-Reset": 50}, 50),
        (429, {"X-RateLimit-Reset": THEN + 50, "Retry-After": "soon"}, 50),
        (429, {"X-RateLimit-Reset": THEN + 50, "Retry-After": 7}, 7),
        (429, {"X-RateLimit-Reset": THEN + 50, "Retry-After": 7, "X-RateLimit-Remaining": 0}, 50),
        (403, {"X-RateLimit-Reset": THEN + 50, "X-RateLimit-Remaining": 0}, 50),
        (503, {"X-RateLimit-Reset": THEN + 50, "X-RateLimit-Remaining": 9}, 1),
        (503, {"Retry-After": email.utils.formatdate(THEN + 50, usegmt=True)}, 50),
        (503, {"Retry-After": time.asctime(time.gmtime(THEN + 50))}, 50),
        (503, {"Retry-After": 2.5}, 2.5),
        *((429, {"X-RateLimit-Reset": value, "Retry-After": value}, 1) for value in (THEN - 9, -5, "nan", "inf", "")),
        (200, {"X-RateLimit-Reset": THEN + 50, "X-RateLimit-Remaining": 0}, 50),
        (200, {"X-RateLimit-Reset": THEN + 50, "X-RateLimit-Remaining": 9, "Retry-After": 50}, 0),
    ],
)
def test_the_server_says_how_long_to_wait(server, files, pauses, status, headers, wait):
    server.faults["0"].append(faults.with_headers(status, DATED | headers))
    assert fetch(files[:2]) == ({}, None) and pauses == [wait] * bool(wait)


def test_a_reset_is_timed_by_our_clock_if_the_server_has_none(server, files, pauses, capsys):
    server.faults["0"].append(faults.with_headers(429, {"Date": "", "X-RateLimit-Reset": time.time() + 600}))
    assert fetch(files[:1]) == ({}, None) and pauses == [pytest.approx(600, abs=25)]
    assert "waiting 10 minutes, as the server asks" in capsys.readouterr().err


@pytest.mark.parametrize("seconds", [200, 1000, 3600])
def test_the_waits_of_a_job_are_bounded_and_it_resumes(server, files, pauses, seconds):
    for name in "1234567":
        server.faults[name] += [faults.refusal(429, seconds)] * 5  # each file would come at its last attempt
    missing, stopped = fetch(files)
    assert client.PATIENCE - 2 * seconds < sum(pauses) <= client.PATIENCE and "KAN22_SXS_PATIENCE" in stopped
    assert list(missing) == [file for file in files if not file.is_cached()] and 0 < len(missing) < len(files)
    server.faults.clear(), server.asked.clear()
    assert fetch(files) == ({}, None) and names_asked(server) == "".join(file.path.name for file in missing)


def test_stalls_count_as_waiting(server, files, pauses, monkeypatch):
    monkeypatch.setenv("KAN22_SXS_TIMEOUT", "1")
    monkeypatch.setenv("KAN22_SXS_PATIENCE", "1.5")
    server.faults["0"].append(faults.stalled)
    assert fetch(files).stopped.startswith("pauses and failures have taken") and not pauses


def test_a_command_that_has_waited_enough_says_how_to_resume(server, pauses, capsys, tmp_path):
    server.files[catalog.TABLE_MEMBER] = tmp_path / "table"
    (tmp_path / "table").write_text("{}")
    server.faults[catalog.TABLE_MEMBER] += [faults.refusal(429, 3600)] * 6
    assert main(["catalog"]) == 1 and sum(pauses) <= client.PATIENCE
    last = capsys.readouterr().err.splitlines()[-1]
    assert "asks for a pause of 1.0 hours" in last and "Run the same command again" in last


def test_beside_the_downloader_of_sxs(server, files, tmp_path):
    def compressed(request, content):
        request.reply(gzip.compress(content), headers={"Content-Encoding": "gzip"})

    def link(request, _):
        request.reply(files[0].url.encode())

    server.faults["0"] += [link, faults.redirected, link, compressed] * 2
    theirs = sxs.utilities.download_file(files[0].url, tmp_path / "theirs")
    assert fetch(files[:1]) == ({}, None) and files[0].path.read_bytes() == theirs.read_bytes() == CONTENT
    their_agent, our_agent = server.agents[0], server.agents[-1]
    assert our_agent.startswith(their_agent.partition("/")[0]) and len(server.agents) == 8
    assert f"sxs/{sxs.__version__}" in our_agent and "kan-approximant/" in our_agent


def test_retry_after_as_a_date_and_after_the_last_attempt(server, files, pauses):
    date = email.utils.formatdate(time.time() + 600, usegmt=True)
    server.faults["0"] += [faults.refusal(503)] * 5 + [faults.refusal(503, date)]
    assert list(fetch(files[:2]).missing) == files[:1]
    assert pauses[-1] == pytest.approx(600, abs=60) and files[1].is_cached()


def test_a_slow_first_answer_is_waited_for(server, files):
    server.faults["0"].append(faults.slow(5.5))
    assert fetch(files[:1]) == ({}, None) and names_asked(server) == "0"


def test_a_bad_copy_is_never_kept(server, files, pauses, capsys):
    files[0].path.parent.mkdir()
    for file, content in zip(files, (CONTENT, CONTENT[::-1], b"<html>"), strict=False):
        file.path.write_bytes(content)
    server.faults["2"] += [faults.web_page] * 6
    missing, stopped = fetch(files[:4])
    assert (list(missing), stopped, names_asked(server)) == ([files[2]], None, "1" + "2" * 6 + "3")
    assert {path.name: path.read_bytes() for path in files[0].path.parent.iterdir()} == dict.fromkeys("013", CONTENT)
    assert "could not download run/2: its size is not the 256000 bytes" in capsys.readouterr().err


def test_one_bar_knows_the_total_from_the_start(server, files, pauses, capsys):
    server.faults["3"] += [faults.cut_short, faults.web_page, faults.link_as_body]
    fetch(files)
    frames = capsys.readouterr().err.strip().split("\r")
    assert all(frame.startswith("downloading 8 files") and "/2.05M" in frame for frame in frames)
    assert " 0.00/" in frames[0] and " 2.05M/" in frames[-1]


def test_a_server_that_keeps_failing_is_left_in_peace(server, files, pauses):
    for name in server.files:
        server.faults[name] += [faults.refusal(500)] * 6
    missing, stopped = fetch(files)
    assert list(missing) == files and "5 in a row failed (the server answered with status 500" in stopped
    assert set(names_asked(server)) == set("01234")


def test_a_very_long_retry_after_ends_the_job(server, files, pauses):
    server.faults["1"].append(faults.refusal(429, 7200))
    assert fetch(files).stopped.startswith("the server asks for a pause of 2.0 hours;")
    assert (names_asked(server), pauses) == ("01", [])


def test_absent_files_are_not_asked_for_twice_and_stop_nothing(server, files, pauses):
    server.files = {"7": server.files["7"]}
    assert list(fetch(files).missing) == files[:7] and names_asked(server) == "01234567"


def test_an_absent_server_is_given_up_on_soon(files, pauses):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = fetch(file._replace(url=f"http://localhost:{closed.getsockname()[1]}/") for file in files)
    assert (outcome.stopped, len(outcome.missing), pauses) == ("the server cannot be reached", 8, [1, 2])


def test_a_full_disk_is_seen_before_the_first_request(server, files):
    with pytest.raises(OSError, match="the downloads need .* point SXSCACHEDIR elsewhere"):
        fetch([files[0]._replace(size=2 * shutil.disk_usage(files[0].path.parent.parent).total)])
    assert not server.asked


def test_the_table_is_fetched_like_the_rest_and_sxs_can_read_it(server, sxs_cache, pauses, tmp_path):
    (sxs_cache / catalog.TABLE_FILE).write_text("<html>")
    server.files[catalog.TABLE_MEMBER] = tmp_path / "table"
    (tmp_path / "table").write_text(json.dumps({"SXS:BBH:0001": row(2.0, 0, 0)}))
    server.faults[catalog.TABLE_MEMBER] += [faults.web_page, faults.refusal(429, 3), faults.cut_short]
    assert catalog.system_of("SXS:BBH:0001").q == 2 and pauses == [1, 3, 4]
    assert list(sxs.load("simulations", tag=catalog.TAG, download=False)) == ["SXS:BBH:0001"]


def test_a_table_that_never_comes(server, sxs_cache, capsys):
    assert main(["catalog"]) == 1
    assert "is not in the cache" in (error := capsys.readouterr().err) and "status 404" in error
    assert not list(sxs_cache.iterdir())


def test_the_real_files_pass_the_real_checksums(server, data, tmp_path):
    publish(server, {REAL_RUN: read_table(data / "sxs_cache")[REAL_RUN]}, tmp_path, data / "sxs_cache")
    system = catalog.system_of(REAL_RUN)
    wanted = SXS().files(system) + SXS(levels_down=1).files(system)
    assert fetch(wanted) == ({}, None) and len(wanted) == 5
    assert wanted[0].md5 == "3160934576b4dec385fb140cf301137b" and wanted[0].is_cached()


def test_other_hosts_are_refused_here_and_in_a_rehearsal():
    # These raise only the event that precedes a connection; none is attempted.
    with pytest.raises(RuntimeError, match="not this machine"):
        sys.audit("socket.getaddrinfo", "elsewhere", 443, 0, 0, 0)
    script = "import sys; sys.audit('socket.connect', None, ('elsewhere', 443))"
    done = subprocess.run([sys.executable, "-c", script], env=offline_environment(), capture_output=True, text=True)
    assert "not this machine" in done.stderr
