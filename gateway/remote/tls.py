"""Client certificates from PEM or PKCS#12, and whom to trust."""

import secrets
import ssl
import tempfile
from datetime import datetime
from functools import cache
from pathlib import Path

import httpx

from gateway.config.relay import PeerSettings
from gateway.errors import InputError
from gateway.remote.secrets import secret

PEM_MARK = b"-----BEGIN"


def tls_context(settings: PeerSettings) -> ssl.SSLContext:
    if not (settings.ca or settings.certificate):
        return _public_context()
    try:
        if settings.ca:
            context = ssl.create_default_context(cafile=settings.ca)
        else:
            context = httpx.create_ssl_context()
    except OSError as error:
        raise InputError(f"{settings.ca}: cannot be read as PEM certificates: {error}") from None
    if settings.certificate:
        _load_identity(context, settings.certificate, settings.key, _password(settings))
    return context


def validity(settings: PeerSettings) -> tuple[datetime, datetime] | None:
    """From when until when our client certificate holds."""
    from cryptography import x509

    if not settings.certificate:
        return None
    data = _read(settings.certificate)
    if PEM_MARK not in data:
        data = _pem_of_pkcs12(settings.certificate, _password(settings), secrets.token_bytes())
    ours = x509.load_pem_x509_certificates(data)[0]
    return ours.not_valid_before_utc, ours.not_valid_after_utc


@cache
def _public_context() -> ssl.SSLContext:
    """Loading the public authorities is slow."""
    return httpx.create_ssl_context()


def _password(settings: PeerSettings) -> bytes:
    return secret(settings.password_env).encode() if settings.password_env else b""


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _load_identity(context: ssl.SSLContext, path: Path, key: Path | None, password: bytes) -> None:
    try:
        if PEM_MARK in _read(path):
            # Without a password, even an empty one, OpenSSL would prompt on the terminal.
            context.load_cert_chain(path, key, password)
            return
        # The ssl module loads only files, so the key touches the disk under a throwaway password.
        throwaway = secrets.token_hex().encode()
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "identity.pem")
            copy.write_bytes(_pem_of_pkcs12(path, password, throwaway))
            context.load_cert_chain(copy, password=throwaway)
    except ssl.SSLError:
        raise InputError(
            f"{path}: no private key fits this certificate; check key and password_env"
        ) from None
    except OSError as error:
        raise InputError(f"{key or path}: {error.strerror}") from None


def _pem_of_pkcs12(path: Path, password: bytes, new_password: bytes) -> bytes:
    try:
        from cryptography.hazmat.primitives import serialization
        from cryptography.hazmat.primitives.serialization import pkcs12
    except ImportError:
        raise InputError(f"{path}: PKCS#12 needs: pip install 'evgateway[all]'") from None
    try:
        key, ours, chain = pkcs12.load_key_and_certificates(_read(path), password or None)
    except ValueError:
        raise InputError(
            f"{path}: neither PEM nor PKCS#12, or password_env gives the wrong password"
        ) from None
    if key is None or ours is None:
        raise InputError(f"{path}: must hold a certificate and its private key")
    pem = serialization.Encoding.PEM
    protection = serialization.BestAvailableEncryption(new_password)
    certificates = b"".join(certificate.public_bytes(pem) for certificate in (ours, *chain))
    return certificates + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, protection)
