"""A throwaway authority, with a server and a client certificate."""

import ipaddress
import ssl
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12

PASSWORD = "test-password"
PEM = serialization.Encoding.PEM


class Authority:
    def __init__(self, folder):
        self.folder = folder
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._name = _name("Example authority")
        self._own = self._sign(self._name, self._key, 30, authority=True)
        self.ca = folder / "ca.pem"
        self.ca.write_bytes(self._own.public_bytes(PEM))
        self.server_pem, self.server_key, _ = self.issue("server")
        self.client_pem, self.client_key, self.client_p12 = self.issue("client")

    def issue(self, name, days=90):
        """Return the paths of the certificate, its key, and both as PKCS#12."""
        key = ec.generate_private_key(ec.SECP256R1())
        certificate = self._sign(_name(name), key, days)
        pem, key_file, p12 = (self.folder / f"{name}.{end}" for end in ("pem", "key", "p12"))
        pem.write_bytes(certificate.public_bytes(PEM))
        form, plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        key_file.write_bytes(key.private_bytes(PEM, form, plain))
        locked = serialization.BestAvailableEncryption(PASSWORD.encode())
        p12.write_bytes(pkcs12.serialize_key_and_certificates(None, key, certificate, [], locked))
        return pem, key_file, p12

    def mutual_tls(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.server_pem, self.server_key)
        context.load_verify_locations(self.ca)
        context.verify_mode = ssl.CERT_REQUIRED
        return context

    def pem_settings(self):
        return {"ca": self.ca, "certificate": self.client_pem, "key": self.client_key}

    def _sign(self, subject, key, days, authority=False):
        now = datetime.now(UTC)
        builder = x509.CertificateBuilder(
            self._name,
            subject,
            key.public_key(),
            x509.random_serial_number(),
            now - timedelta(days=30),
            now + timedelta(days=days),
        )
        loopback = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
        signs = x509.KeyUsage(True, False, False, False, False, authority, False, False, False)
        for extension, critical in (
            (x509.BasicConstraints(authority, None), True),
            (signs, True),
            (x509.SubjectAlternativeName([loopback]), False),
            (x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False),
            (x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()), False),
        ):
            builder = builder.add_extension(extension, critical)
        return builder.sign(self._key, hashes.SHA256())


def _name(text):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])
