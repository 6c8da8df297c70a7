"""The password and the certificates, read once at start-up so that a mistake shows at once."""

import codecs
import os
import ssl

from edge.config.mqtt import PASSWORD_VARIABLE, MqttSection
from edge.errors import UsageError


def read_password(section: MqttSection) -> str | None:
    """The first line of `password_file`, or else the environment's password."""
    path = section.password_file
    if path is None:
        return os.environ.get(PASSWORD_VARIABLE)
    try:
        raw = path.read_bytes()
        # PowerShell's `>` writes UTF-16.
        text = raw.decode("utf-16" if raw.startswith(codecs.BOM_UTF16_LE) else "utf-8-sig")
    except OSError as error:
        raise UsageError(
            f"cannot read mqtt.password_file {path}: {error.strerror}; check the path"
        ) from None
    except UnicodeDecodeError:
        raise UsageError(f"mqtt.password_file {path} is not text; save it as UTF-8") from None
    if not text.strip():
        raise UsageError(f"mqtt.password_file {path} is empty; put the password on its first line")
    return text.splitlines()[0]


def tls_context(section: MqttSection) -> ssl.SSLContext | None:
    """A context that checks the broker's certificate and name, or None for plain TCP."""
    if not section.uses_tls:
        return None
    try:
        context = ssl.create_default_context(cafile=section.ca_file)
    except OSError as error:
        raise UsageError(
            f"cannot use mqtt.ca_file {section.ca_file}: {error.strerror}; "
            "name the authority's certificate, in PEM form"
        ) from None
    if section.cert_file:
        try:
            # Without `password`, an encrypted key would make a service wait at a prompt.
            context.load_cert_chain(section.cert_file, section.key_file, password="")
        except OSError as error:
            raise UsageError(
                f"cannot use mqtt.cert_file {section.cert_file} with its key: {error.strerror}; "
                "name a PEM certificate and, as key_file, its own key without a passphrase"
            ) from None
    return context
