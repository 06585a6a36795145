"""A certificate authority for tests."""

import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat


def _name(text):
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)])


class Authority:
    """`file` is its own certificate. Python 3.13 insists on the key identifiers and the key usage."""

    def __init__(self, folder, name="authority"):
        self._folder, self._name, self._key = folder, _name(name), ec.generate_private_key(ec.SECP256R1())
        signs_certificates = x509.KeyUsage(*[False] * 5, True, True, False, False)
        self.file = folder / f"{name}.pem"
        self.file.write_bytes(
            self._sign(self._name, self._key, (-9, 9), x509.BasicConstraints(True, None), signs_certificates)
        )

    def issue(self, host, days=(-1, 1)):
        """One file with the key, and a certificate for `host` and 127.0.0.1 that is valid between `days`."""
        key, path = ec.generate_private_key(ec.SECP256R1()), self._folder / f"{host}.pem"
        names = [x509.DNSName(host), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
        certificate = self._sign(_name(host), key, days, x509.SubjectAlternativeName(names))
        path.write_bytes(certificate + key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
        return path

    def _sign(self, subject, key, days, *extensions):
        start, end = (datetime.datetime.now(datetime.UTC) + datetime.timedelta(day) for day in days)
        builder = x509.CertificateBuilder(
            self._name, subject, key.public_key(), x509.random_serial_number(), start, end
        )
        for extension in (
            *extensions,
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()),
        ):
            builder = builder.add_extension(extension, critical=isinstance(extension, x509.BasicConstraints))
        return builder.sign(self._key, hashes.SHA256()).public_bytes(Encoding.PEM)
