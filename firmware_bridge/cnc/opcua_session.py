"""Opening a session with an OPC UA server, and putting its failures into words."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from asyncua import ua
from asyncua.client.client import Client
from asyncua.crypto import security_policies, uacrypto
from asyncua.ua.uaerrors import UaError, UaStatusCodeError
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from firmware_bridge.cnc.driver import ControlError
from firmware_bridge.errors import SourceError

ANSWER_S = 3.0

# A PLC has few sessions, and keeps that of a lost client for this long.
_SESSION_MS = 30_000
_Policy = type[security_policies.SecurityPolicy]
# The best first. Basic128Rsa15 and Basic256 rest on SHA-1, and are left out.
_POLICIES: tuple[_Policy, ...] = (
    security_policies.SecurityPolicyAes256Sha256RsaPss,
    security_policies.SecurityPolicyBasic256Sha256,
    security_policies.SecurityPolicyAes128Sha256RsaOaep,
)
_COMMONEST_POLICY = security_policies.SecurityPolicyBasic256Sha256

_NETWORK = "check the network, bridge.url, and that the server is running"
_LOGIN = "check bridge.username and its password"
_TRUST = "have the server trust bridge.cert_file, and check bridge.server_cert_file and both clocks"
# By a word in the name of the server's status code.
_REMEDIES = {
    "User": _LOGIN,
    "Identity": _LOGIN,
    "Certificate": _TRUST,
    "Security": _TRUST,
    "TooMany": "close other clients of the server",
}


@dataclass(frozen=True)
class Security:
    """For a signed and encrypted channel, to the one server that has `server_cert_file`."""

    cert_file: Path
    key_file: Path
    server_cert_file: Path
    username: str | None = None
    password: str = field(default="", repr=False)


def new_client(url: str) -> Client:
    client = Client(url, timeout=ANSWER_S, watchdog_intervall=ANSWER_S)
    client.session_timeout = _SESSION_MS
    return client


async def connect(client: Client, url: str, security: Security | None) -> None:
    """With `security`, the session is signed and encrypted, or there is none."""
    if security:
        await _secure(client, security, _COMMONEST_POLICY)  # a bad file is named before all else
    endpoints = await _endpoints(url)
    if endpoints and security:
        await _secure(client, security, _best_policy(url, endpoints))
        await _check_certificate(url, endpoints, security)
    elif endpoints and all(e.SecurityMode != ua.MessageSecurityMode.None_ for e in endpoints):
        raise ControlError(
            f"{url} takes only secure sessions; "
            "add cert_file, key_file and server_cert_file to [bridge]"
        )
    try:
        await client.connect()
    except (TimeoutError, ConnectionError):
        if security:  # how many servers answer a certificate that they do not know
            raise ControlError(f"{url} answers, but opens no secure channel; {_TRUST}") from None
        raise


def explain(url: str, error: Exception) -> str:
    if isinstance(error, UaStatusCodeError):
        status = ua.StatusCode(error.code)
        remedies = (remedy for word, remedy in _REMEDIES.items() if word in status.name)
        cause, remedy = f"{status.doc.rstrip('.')} ({status.name})", next(remedies, _NETWORK)
    elif isinstance(error, TimeoutError):
        cause, remedy = f"it did not answer within {ANSWER_S:g} s", _NETWORK
    elif isinstance(error, ConnectionRefusedError):
        cause, remedy = "the connection was refused", _NETWORK
    else:
        cause, remedy = " ".join(str(error).split()) or "the connection broke off", _NETWORK
    return f"no session with {url}: {cause}; {remedy}"


async def _endpoints(url: str) -> list[ua.EndpointDescription]:
    """What the server offers; none if it will not say. It is asked in the clear, with no login."""
    scout = new_client(url)
    endpoints: list[ua.EndpointDescription] = []
    try:
        await scout.connect_socket()
        await scout.send_hello()
        with suppress(UaError, OSError):
            await scout.open_secure_channel()
            endpoints = await scout.get_endpoints()
            await scout.close_secure_channel()
    finally:
        scout.disconnect_socket()
    return endpoints


def _best_policy(url: str, endpoints: list[ua.EndpointDescription]) -> _Policy:
    encrypted = {
        endpoint.SecurityPolicyUri
        for endpoint in endpoints
        if endpoint.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt
    }
    for policy in _POLICIES:
        if policy.URI in encrypted:
            return policy
    names = ", ".join(policy.URI.partition("#")[2] for policy in _POLICIES)
    raise ControlError(
        f"{url} offers no encryption that Stillcut accepts; "
        f"on the server, switch on Sign & Encrypt with one of {names}"
    )


async def _check_certificate(
    url: str, endpoints: list[ua.EndpointDescription], security: Security
) -> None:
    """Only for a clear message: the channel itself is encrypted to the configured certificate."""
    configured = await uacrypto.load_certificate(security.server_cert_file)
    ours = configured.public_bytes(Encoding.DER)
    shown = [endpoint.ServerCertificate for endpoint in endpoints if endpoint.ServerCertificate]
    if shown and not any(chain.startswith(ours) for chain in shown):
        raise ControlError(
            f"no session with {url}: its certificate is not bridge.server_cert_file; "
            "check bridge.url, or export the server's certificate again"
        )


async def _secure(client: Client, security: Security, policy: _Policy) -> None:
    try:
        # A server checks that the client goes by the name on its certificate.
        certificate = await uacrypto.load_certificate(security.cert_file)
        names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        client.application_uri = names.get_values_for_type(x509.UniformResourceIdentifier)[0]
        await client.set_security(
            policy,
            security.cert_file,
            security.key_file,
            server_certificate=str(security.server_cert_file),
            mode=ua.MessageSecurityMode.SignAndEncrypt,
        )
    except (OSError, ValueError, TypeError, IndexError, x509.ExtensionNotFound) as error:
        raise SourceError(
            f"cannot use the certificates in [bridge]: {error}; each file must be .der or .pem, "
            "the key without a passphrase, and cert_file with a URI among its alternative names"
        ) from None
    if security.username:
        client.set_user(security.username)
        client.set_password(security.password)
