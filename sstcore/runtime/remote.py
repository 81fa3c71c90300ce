"""Small files from disk, HTTP or S3, with time-outs, retries and errors that name a remedy."""

import functools
import os
import random
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from sstcore.errors import AccessError, InputError, NotFoundError, ThermoshoreError, TransientError
from sstcore.runtime import network
from sstcore.runtime.addresses import is_remote, split_s3, without_query
from sstcore.version import __version__

if TYPE_CHECKING:
    import boto3
    import requests
    from mypy_boto3_s3 import S3Client

T = TypeVar("T")
USER_AGENT = f"thermoshore/{__version__}"
CONNECT_TIMEOUT_S, READ_TIMEOUT_S = 10, 30
RETRIES = 3
RETRY_BACKOFF_S, LONGEST_BACKOFF_S = 0.3, 15
LONGEST_RETRY_AFTER_S = 25
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_EMPTY_FILE = 416  # no range of it can be sent
DEFAULT_LIMIT_BYTES = 64 * 2**20
NO_CREDENTIALS = (
    "no AWS credentials were found. Run `aws configure` or set AWS_PROFILE; for Landsat with no "
    "account, use --catalog planetary-computer."
)

# Making a boto3 client is not thread-safe; using one is.
_client_lock = threading.Lock()


class BrokenReplyError(TransientError):
    """A reply began and then stalled or ended early, which no client retries by itself."""


class BusyError(TransientError):
    """The server answered with a status that passes, such as 429."""

    status = 0


class RefusedError(AccessError):
    """A web server answered 401 or 403, as it does to a token that has run out."""


class WebPageError(AccessError):
    """A web page came in place of the file."""


@dataclass(frozen=True)
class Probe:
    start: bytes
    size: int | None
    """Of the whole file. None when the server does not send ranges."""


def read_bytes(href: str, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> bytes:
    data = read_start(href, limit_bytes + 1)
    if len(data) > limit_bytes:
        raise InputError(
            f"{without_query(href)} is over the limit of {limit_bytes / 2**20:g} MiB for such a "
            "file. Check that it is the right one."
        )
    return data


def read_start(href: str, count: int) -> bytes:
    """A file's first `count` bytes, or a little more."""
    if not is_remote(href):
        return _read_file(href, count)
    read = _read_s3 if href.lower().startswith("s3://") else _read_http
    return patiently(lambda: read(href, count)).start


def probe(href: str, count: int) -> Probe:
    """A remote file's first bytes, asked for as a range, as GDAL would."""
    read = _read_s3 if href.lower().startswith("s3://") else _read_http
    return read(href, count, f"bytes=0-{count - 1}")


def pause(attempt: int) -> None:
    """Before another try. Uneven, so that workers who failed together do not return together."""
    time.sleep(min(RETRY_BACKOFF_S * 2**attempt, LONGEST_BACKOFF_S) * random.uniform(1, 1.25))


def patiently(read: Callable[[], T]) -> T:
    for attempt in range(RETRIES):
        try:
            return read()
        except BrokenReplyError:
            pause(attempt)
    return read()


@functools.cache
def http_session() -> "requests.Session":
    import requests
    from requests.adapters import HTTPAdapter
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    class BoundedRetry(Retry):
        """A server may ask for a longer wait than a Lambda lives, or in a form of its own."""

        def parse_retry_after(self, retry_after: str) -> float:
            try:
                wait_s = super().parse_retry_after(retry_after)
            except (InvalidHeader, ValueError, OverflowError):
                seconds = re.match(r"\s*(\d+(\.\d+)?)", retry_after)
                wait_s = float(seconds[1]) if seconds else 0
            return min(wait_s, LONGEST_RETRY_AFTER_S)

    class Adapter(HTTPAdapter):
        def cert_verify(self, conn: Any, url: str, verify: Any, cert: Any) -> None:
            trusted = url.lower().startswith("https") and network.ca_bundle()
            super().cert_verify(conn, url, trusted or verify, cert)  # type: ignore[no-untyped-call]

    retry = BoundedRetry(
        total=RETRIES,
        backoff_factor=RETRY_BACKOFF_S,
        status_forcelist=PASSING_STATUSES,
        allowed_methods=None,  # a STAC search is a POST, and safe to repeat
        raise_on_status=False,
    )
    session = requests.Session()
    session.headers["User-Agent"] = USER_AGENT
    for scheme in ("http://", "https://"):
        session.mount(scheme, Adapter(max_retries=retry, pool_maxsize=32))
    return session


def aws_session() -> "boto3.Session":
    with _client_lock:
        return _aws_session(_aws_environment())


def s3_client() -> "S3Client":
    with _client_lock:
        return _s3_client(_aws_environment())


def _aws_environment() -> tuple[tuple[str, str], ...]:
    """The cache key of a session, so that a notebook's change of profile takes effect."""
    names = ("AWS_", *network.CA_VARIABLES, *network.PROXY_VARIABLES)
    return tuple(sorted((k, os.environ[k]) for k in os.environ if k.upper().startswith(names)))


def s3_endpoint() -> str:
    """Set for a mirror or an emulator, and otherwise empty."""
    return os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL", "")


def s3_proxies() -> dict[str, str] | None:
    return network.proxies(s3_endpoint() or "https://s3.amazonaws.com")


@functools.lru_cache(maxsize=1)
def _aws_session(environment: tuple[tuple[str, str], ...]) -> "boto3.Session":
    import boto3

    return boto3.Session()


@functools.lru_cache(maxsize=1)
def _s3_client(environment: tuple[tuple[str, str], ...]) -> "S3Client":
    from botocore.config import Config

    config = Config(
        connect_timeout=CONNECT_TIMEOUT_S,
        read_timeout=READ_TIMEOUT_S,
        retries={"mode": "standard", "max_attempts": RETRIES},
        max_pool_connections=32,
        proxies={scheme: url for scheme, url in (s3_proxies() or {}).items() if url},
    )
    session = _aws_session(environment)
    in_profile = session._session.get_config_variable("ca_bundle")
    return session.client("s3", config=config, verify=in_profile or network.ca_bundle())


def status_error(status: int, href: str, detail: str = "") -> ThermoshoreError:
    """The error for an HTTP status, from a web server or from S3."""
    answer = f"{without_query(href)} answered {status}{f' ({detail})' if detail else ''}"
    if status == 404:
        return NotFoundError(f"{answer}: it does not exist. Check the address.")
    if status in (401, 403) and href.startswith("s3://"):
        return AccessError(
            f"{answer}. Check that your AWS credentials are current and allowed to use this "
            "bucket; USGS's is requester-pays, so reading it needs an account to bill."
        )
    if status in (401, 403):
        return RefusedError(f"{answer}. It needs a login or a token: download the file first.")
    if status == 407:
        return AccessError(f"{answer}: {network.PROXY_LOGIN}")
    if status in PASSING_STATUSES or status > 500 or detail == "RequestTimeout":
        busy = BusyError(f"{answer}. Try again later.")
        busy.status = status
        return busy
    return AccessError(f"{answer}. Check the address and your credentials.")


def unreachable_error(href: str, error: BaseException) -> ThermoshoreError:
    """The error for a connection that failed."""
    name = without_query(href)
    # A fault that came before any reply has been retried already.
    kind = TransientError if network.was_retried(error) else BrokenReplyError
    return network.lasting_fault(name, error) or kind(
        f"could not reach {name} ({network.passing_cause(href, error)}). Check the network and "
        "try again."
    )


@contextmanager
def s3_errors(href: str) -> Iterator[None]:
    """Turns boto3's errors into ours."""
    from botocore import exceptions
    from urllib3.exceptions import HTTPError

    try:
        yield
    except exceptions.ClientError as error:
        status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 500)
        raise status_error(status, href, error.response.get("Error", {}).get("Code", "")) from error
    except exceptions.NoCredentialsError as error:
        raise AccessError(f"{href}: {NO_CREDENTIALS}") from error
    except exceptions.ParamValidationError as error:
        raise InputError(f"{href} is no S3 address. Write it as s3://bucket/prefix.") from error
    except (
        exceptions.ConnectionError,
        exceptions.HTTPClientError,
        exceptions.IncompleteReadError,
        exceptions.FlexibleChecksumError,
        HTTPError,
    ) as error:
        raise unreachable_error(href, error) from error
    except exceptions.BotoCoreError as error:
        raise AccessError(f"{href}: {error}. Check your AWS configuration.") from error


def _read_s3(href: str, most_bytes: int, span: str | None = None) -> Probe:
    bucket, key = split_s3(href)
    part: dict[str, Any] = {"Range": span} if span else {}
    with s3_errors(href):
        client = s3_client()
        try:
            reply = client.get_object(Bucket=bucket, Key=key, RequestPayer="requester", **part)
        except client.exceptions.ClientError as error:
            if error.response["ResponseMetadata"]["HTTPStatusCode"] != _EMPTY_FILE:
                raise
            return Probe(b"", 0)
        # The read that finds the end is the one that checks the length.
        data = reply["Body"].read(most_bytes) + reply["Body"].read(1)
        return Probe(data, _whole_size(reply.get("ContentRange", "")))


def _read_http(href: str, most_bytes: int, span: str | None = None) -> Probe:
    import requests

    data, headers = bytearray(), {"Range": span} if span else {}
    timeouts = CONNECT_TIMEOUT_S, READ_TIMEOUT_S
    try:
        with http_session().get(href, headers=headers, timeout=timeouts, stream=True) as reply:
            if reply.status_code == _EMPTY_FILE:
                return Probe(b"", 0)
            if not reply.ok:
                raise status_error(reply.status_code, href)
            for chunk in reply.iter_content(2**16):
                data += chunk
                if len(data) >= most_bytes:
                    break
    except ValueError as error:
        raise InputError(f"{without_query(href)} is no valid URL. Check it.") from error
    except requests.RequestException as error:
        raise unreachable_error(href, error) from error
    return Probe(bytes(data), _whole_size(reply.headers.get("Content-Range", "")))


def _whole_size(content_range: str) -> int | None:
    total = content_range.rpartition("/")[2]
    return int(total) if total.isdecimal() else None


def _read_file(path: str, most_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(most_bytes)
    except (FileNotFoundError, NotADirectoryError) as error:
        raise NotFoundError(f"{path} does not exist. Check the path.") from error
    except IsADirectoryError as error:
        raise InputError(f"{path} is a folder. Name a file.") from error
    except (OSError, ValueError) as error:
        raise AccessError(f"{path} cannot be read ({error}). Check its permissions.") from error
