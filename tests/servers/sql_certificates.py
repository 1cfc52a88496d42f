"""Throwaway TLS certificates for the test servers."""

import os
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.servers.process import unprivileged


def write_certificates(folder):
    """Write NAME.pem and NAME.key for ``ca``, ``server``, ``client`` and an ``other-ca``.

    The server's certificate is for 127.0.0.1 alone, so ``localhost`` is a name that does not match.
    """
    authority = x509.BasicConstraints(ca=True, path_length=None)
    loopback = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    issuer = _write(folder, "ca", authority)
    _write(folder, "other-ca", authority)
    _write(folder, "server", loopback, issuer)
    _write(folder, "client", loopback, issuer)


def _write(folder, name, extension, issuer=None):
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name.from_rfc4514_string(f"CN=gn-test-{name}")
    issuer_name, issuer_key = issuer or (subject, key)
    valid = [datetime.now(UTC) + timedelta(days) for days in (-1, 1)]
    serial = x509.random_serial_number()
    builder = x509.CertificateBuilder(issuer_name, subject, key.public_key(), serial, *valid)
    certificate = builder.add_extension(extension, critical=False).sign(issuer_key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
    key_file = folder / f"{name}.key"
    key_file.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    key_file.chmod(0o600)  # PostgreSQL refuses a key that others can read
    if owner := unprivileged():
        os.chown(key_file, owner["user"], owner["group"])
    return subject, key
