"""Secrets come from the environment, never from the configuration file."""

import os

from gateway.errors import InputError


def secret(variable: str) -> str:
    value = os.environ.get(variable, "").strip()
    if not value:
        raise InputError(f"the environment variable {variable} is not set")
    return value


def header_secret(variable: str) -> str:
    """A secret fit for a header. HTTP libraries would quote an unfit one in their error."""
    value = secret(variable)
    if not (value.isascii() and value.isprintable()):
        raise InputError(f"the environment variable {variable} must hold printable ASCII only")
    return value
