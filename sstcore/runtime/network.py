"""The proxy and the certificate authorities of this machine, settled once for every client.

requests, GDAL's curl and boto3 each read other variables, so each is told what is decided here.
"""

import functools
import os
from collections.abc import Iterator
from urllib.parse import urlsplit

from sstcore.errors import AccessError, InputError

CA_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE")
PROXY_VARIABLES = ("HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY")
PROXY_LOGIN = (
    "the proxy asks for a login. Set HTTPS_PROXY and HTTP_PROXY to http://USER:PASSWORD@HOST:PORT."
)
_BROKEN_REPLIES = {"IncompleteRead", "IncompleteReadError", "ProtocolError", "ReadTimeoutError"}


def ca_bundle(*first: str) -> str | None:
    """The file or folder of trusted certificates that `first` or a usual variable names."""
    for variable in (*first, *CA_VARIABLES):
        if path := os.environ.get(variable):
            if not os.path.exists(path):  # noqa: PTH110
                raise InputError(
                    f"{variable} names {path}, which does not exist. Mend or unset it."
                )
            return path
    return None


def proxies(url: str) -> dict[str, str] | None:
    """By scheme, since a redirect may change it; "" goes direct. None if no proxy is set at all."""
    names = [spelling for name in PROXY_VARIABLES for spelling in (name, name.lower())]
    return _proxies("/".join(url.split("/")[:3]), tuple(map(os.environ.get, names)))


@functools.lru_cache(maxsize=32)
def _proxies(url: str, variables: tuple[str | None, ...]) -> dict[str, str] | None:
    """Cached, since it walks the whole environment, and asks the system on Windows and macOS."""
    from urllib.request import getproxies

    from requests.utils import should_bypass_proxies

    known = getproxies()
    if not known.keys() & {"http", "https", "all"}:
        return None
    if should_bypass_proxies(url, None):
        known = {}
    chosen = {scheme: known.get(scheme) or known.get("all", "") for scheme in ("http", "https")}
    return {k: v if not v or "://" in v else f"http://{v}" for k, v in chosen.items()}


def lasting_fault(name: str, error: BaseException) -> AccessError | None:
    """What no retry cures, among the reasons why a connection to `name` failed."""
    import ssl

    for cause in _causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            why = getattr(cause, "verify_message", None) or cause
            return AccessError(
                f"the certificate of {name} is not trusted ({why}). If your organisation has its "
                "own certificate authority, set REQUESTS_CA_BUNDLE to a file that holds it."
            )
        if str(cause).startswith("Tunnel connection failed: 407"):
            return AccessError(f"{name}: {PROXY_LOGIN}")
        if str(cause).startswith("Tunnel connection failed: 403"):
            return AccessError(f"the proxy forbids {name}. Ask its keeper to allow that server.")
    return None


def passing_cause(url: str, error: BaseException) -> str:
    kinds = " ".join(type(cause).__name__ for cause in _causes(error))
    if "Proxy" in kinds:
        proxy = (proxies(url) or {}).get("http" if url.startswith("http:") else "https", "")
        return f"the proxy {urlsplit(proxy).netloc.rpartition('@')[2]} does not answer"
    for kind, words in (
        ("NameResolution", "its name is unknown"),
        ("ConnectionRefused", "the connection was refused"),
        ("Timeout", "it timed out"),
        ("IncompleteRead", "its reply was cut short"),
        ("RemoteDisconnected", "it closed the connection"),
    ):
        if kind in kinds:
            return words
    return type(error).__name__


def was_retried(error: BaseException) -> bool:
    """requests and boto3 retry what fails before a reply begins, and nothing after."""
    kinds = {type(cause).__name__ for cause in _causes(error)}
    return bool(kinds & {"MaxRetryError", "ConnectionClosedError"}) or not kinds & _BROKEN_REPLIES


def _causes(error: BaseException) -> Iterator[BaseException]:
    """Libraries wrap a fault several times, as a cause or as an argument."""
    waiting, seen = [error], set()
    while waiting:
        if id(cause := waiting.pop()) not in seen:
            seen.add(id(cause))
            yield cause
            inner = (cause.__cause__ or cause.__context__, getattr(cause, "reason", None))
            waiting += [each for each in (*inner, *cause.args) if isinstance(each, BaseException)]
