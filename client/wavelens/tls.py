"""Which certificate authorities are trusted, and what to do about a certificate that is refused."""

import contextlib
import os
import ssl

from wavelens_grids.interface.errors import InputError

# Other programs' variables. They add to the system's authorities, being set with other servers in mind.
_SHARED = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
# OpenSSL's X509_V_ERR codes.
_UNKNOWN_AUTHORITY, _OUT_OF_DATE, _OTHER_HOST = (2, 18, 19, 20, 21), (9, 10), (62, 64)
# What OpenSSL's versions make of a reply in plain HTTP.
_PLAIN = ("WRONG_VERSION_NUMBER", "RECORD_LAYER_FAILURE", "UNKNOWN_PROTOCOL", "PACKET_LENGTH_TOO_LONG")


def _named(ca_file: str | None) -> tuple[str, str] | None:
    source, path = ("ca_file", ca_file) if ca_file else ("WAVELENS_CA_FILE", os.getenv("WAVELENS_CA_FILE"))
    return (source, path) if path else None


def _load(context: ssl.SSLContext, source: str, path: str) -> None:
    path = os.path.expanduser(path)
    try:
        if os.path.isdir(path):
            # OpenSSL finds a folder's certificates by these names alone, and is silent if there are none.
            if any(name.endswith(".0") for name in os.listdir(path)):
                return context.load_verify_locations(capath=path)
            problem = "it is a folder that `openssl rehash` has not indexed"
        else:
            return context.load_verify_locations(path)
    except ssl.SSLError:
        problem = "it holds no PEM certificate; `openssl x509 -inform der -in FILE` converts a binary one"
    except OSError as error:
        problem = str(error.strerror)
    raise InputError(
        f"cannot use the CA file {path!r}, from {source} ({problem}): "
        f"name a PEM file with the authority's certificate, or leave {source} unset"
    )


def tls_context(ca_file: str | None) -> ssl.SSLContext:
    """Trusts the file named for wavelens alone, if there is one."""
    if named := _named(ca_file):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        _load(context, *named)
        return context
    context = ssl.create_default_context()
    for path, variable in {os.getenv(variable): variable for variable in _SHARED}.items():
        # A stale one, as conda leaves behind, must not stop calls that need no other authority.
        with contextlib.suppress(InputError):
            if path:
                _load(context, variable, path)
    return context


def tls_fault(error: Exception) -> ssl.SSLError | None:
    """The fault within urllib3's error, unless it is a dropped connection, which a retry may cure."""
    if isinstance(error, ssl.SSLError):
        return None if "EOF" in str(error) else error
    return next(filter(None, (tls_fault(part) for part in error.args if isinstance(part, Exception))), None)


def explain(fault: ssl.SSLError, peer: str, ca_file: str | None) -> str:
    if getattr(fault, "reason", None) in _PLAIN:
        return f"{peer} does not speak TLS on that port: write http:// for https://, or correct the port"
    if not isinstance(fault, ssl.SSLCertVerificationError):
        return f"TLS with {peer} failed ({fault}): check the URL, or show this to its operator"
    if fault.verify_code in _OTHER_HOST:
        remedy = "use the host name that the certificate was issued for"
    elif fault.verify_code in _OUT_OF_DATE:
        remedy = "check this machine's clock, or ask the operator to renew the certificate"
    elif fault.verify_code not in _UNKNOWN_AUTHORITY:
        remedy = "ask the operator for a valid certificate"
    elif named := _named(ca_file):
        remedy = f"only {named[1]!r}, from {named[0]}, is trusted; add the authority's certificate to it"
    else:
        remedy = (
            "ask the operator for the certificate of its authority, "
            "and name that file in WAVELENS_CA_FILE or Client(ca_file=...)"
        )
    return f"the certificate of {peer} is refused ({fault.verify_message.rstrip('.')}): {remedy}"
