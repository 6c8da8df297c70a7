"""Self-signed certificates, made with the same command as the manual gives."""

import shutil
import subprocess

import pytest


def self_signed(folder, name, alternative_names="IP:127.0.0.1", suffixes=(".crt", ".key")):
    """Return the paths of a new certificate and its key."""
    if not shutil.which("openssl"):
        pytest.skip("OpenSSL is not installed")
    certificate, key = (folder / f"{name}{suffix}" for suffix in suffixes)
    command = f"openssl req -x509 -newkey rsa:2048 -nodes -days 3650 -subj /CN={name}".split()
    options = [
        "-addext",
        f"subjectAltName={alternative_names}",
        "-out",
        certificate,
        "-keyout",
        key,
    ]
    subprocess.run(command + options, check=True, capture_output=True)
    return certificate, key
