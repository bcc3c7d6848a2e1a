"""`tripseal serve` as a process: its first words, TLS, and proxies."""

import ipaddress
import re
import shlex
import ssl
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.agent.homes import run_agent, seal_trips
from tests.collector.running import run_tripseal
from tripseal_agent.store import Store
from tripseal_collector.cli.serve import guidance
from tripseal_collector.console.login import FAILURES_AT_ONCE

from .visitors import hidden, log_in, new_token


@contextmanager
def serving(folder, *flags):
    command = ["tripseal", "-C", folder, "serve", "--port", "0", *flags]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"https?://\S+", server.stderr.readline())[0], server.stderr
        finally:
            server.terminate()


def self_signed(folder, stem, passphrase=None):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=collector")
    hosts = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    certificate = builder.add_extension(hosts, critical=False).sign(key, hashes.SHA256())
    lock = serialization.BestAvailableEncryption(passphrase) if passphrase else serialization.NoEncryption()
    pem, paths = serialization.Encoding.PEM, (folder / f"{stem}.pem", folder / f"{stem}.key")
    paths[0].write_bytes(certificate.public_bytes(pem))
    paths[1].write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, lock))
    return paths


def test_a_newcomer_gets_in_as_told_and_an_agent_syncs_over_tls(collector, tmp_path):
    certificate, key = self_signed(tmp_path, "tls")
    with serving(collector.folder, "--tls-cert", certificate, "--tls-key", key) as (url, said):
        assert "Nobody can log in" in said.readline()
        token = run_tripseal(*shlex.split(said.readline())[1:]).stdout.strip()
        trust = ssl.create_default_context(cafile=certificate)
        with httpx.Client(base_url=url, verify=trust, timeout=120, trust_env=False) as client:
            assert re.fullmatch("__Host-.*; Secure", log_in(client, token).headers["set-cookie"])
            assert "strict-transport-security" in client.get("/").raise_for_status().headers
        home, invitation = tmp_path / "agent", collector.invite("car-1")
        assert "ca_file" in run_agent(home, "enroll", url, invitation, exit_code=1).output
        (home / "agent.toml").write_text(f'ca_file = "{certificate}"\n')
        run_agent(home, "enroll", url, invitation)
        with Store(home) as store:
            seal_trips(store, 2)
        run_agent(home, "sync")
    assert collector.status()["car-1"]["reports"] == 2


def test_a_key_that_is_missing_locked_or_another_s_is_explained(collector, tmp_path):
    certificate, locked = self_signed(tmp_path, "locked", b"passphrase")
    for key in (tmp_path / "missing.key", locked, self_signed(tmp_path, "other")[1]):
        result = collector.run("serve", "--tls-cert", certificate, "--tls-key", key, exit_code=1)
        assert "Cannot use" in result.output


@pytest.mark.parametrize("flags", [("--tls-key", "a.key"), ("--proxy", "*"), ("--proxy", "example.org")])
def test_a_wrong_call_is_refused(collector, flags):
    assert flags[0] in collector.run("serve", *flags, exit_code=2).output


def test_only_plain_http_beyond_loopback_draws_a_warning(collector):
    new_token(collector)
    assert guidance(collector.home, "127.0.0.1", protected=False) == []
    assert guidance(collector.home, "0.0.0.0", protected=True) == []
    [warning] = guidance(collector.home, "0.0.0.0", protected=False)
    assert "plain HTTP" in warning


def test_forwarded_headers_are_not_believed_by_default(collector):
    reply = httpx.get(f"{collector.url}/login", headers={"X-Forwarded-Proto": "https"}, trust_env=False)
    assert "Secure" not in reply.headers["set-cookie"]


def test_a_named_proxy_is_believed_and_no_other_peer(collector):
    with serving(collector.folder, "--proxy", "127.0.0.2") as (url, _):

        def attempt(peer, visitor):
            headers = {"X-Forwarded-Proto": "https", "X-Forwarded-For": visitor}
            transport = httpx.HTTPTransport(local_address=peer, verify=False)  # no TLS, so none to load
            with httpx.Client(base_url=url, headers=headers, transport=transport, timeout=120) as client:
                form = client.get("/login")
                cookie = {"Cookie": form.headers["set-cookie"].partition(";")[0]}
                return client.post("/login", data={"csrf": hidden(form), "token": "wrong"}, headers=cookie)

        assert "Secure" in attempt("127.0.0.2", "192.0.2.1").headers["set-cookie"]
        assert "Secure" not in attempt("127.0.0.1", "192.0.2.1").headers["set-cookie"]
        assert any(attempt("127.0.0.2", "192.0.2.1").status_code == 429 for _ in range(3 * FAILURES_AT_ONCE))
        assert attempt("127.0.0.2", "192.0.2.1, 192.0.2.2").status_code == 401
