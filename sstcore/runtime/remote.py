"""Small files from disk, HTTP or S3, with time-outs, retries and errors that name a remedy."""

import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urljoin, urlsplit

from sstcore.errors import AccessError, InputError, NotFoundError, ThermoshoreError, TransientError
from sstcore.version import __version__

if TYPE_CHECKING:
    import boto3
    import requests
    from mypy_boto3_s3 import S3Client

CONNECT_TIMEOUT_S, READ_TIMEOUT_S = 10, 30
_TIMEOUTS_S = CONNECT_TIMEOUT_S, READ_TIMEOUT_S
RETRIES = 3
RETRY_BACKOFF_S = 0.3
LONGEST_RETRY_AFTER_S = 25
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
DEFAULT_LIMIT_BYTES = 64 * 2**20
NO_CREDENTIALS = (
    "no AWS credentials were found. Run `aws configure` or set AWS_PROFILE; for Landsat with no "
    "account, use --catalog planetary-computer."
)

# Making a boto3 client is not thread-safe; using one is.
_client_lock = threading.Lock()


def is_remote(href: str) -> bool:
    return href.lower().startswith(("http://", "https://", "s3://"))


def without_query(href: str) -> str:
    """An href that is safe to print or store: a query or a user part may hold a secret."""
    if not href.lower().startswith("http") or not is_remote(href):
        return href
    scheme, _, rest = href.partition("?")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def resolve_href(href: str, base: str | None) -> str:
    """`href` made absolute against the file `base`, or against the working folder."""
    try:
        return _resolved(href, base)
    except ValueError as error:
        raise InputError(f"'{without_query(href)[:200]}' is no valid path or URL.") from error


def _resolved(href: str, base: str | None) -> str:
    if is_remote(href):
        return href
    if href.startswith("file://"):
        from urllib.request import url2pathname

        return url2pathname(urlsplit(href).path)
    if base is not None and is_remote(base):
        # urljoin resolves relative paths only for the schemes that it knows.
        scheme, _, rest = base.partition("://")
        return f"{scheme}://{urljoin(f'https://{rest}', href).partition('://')[2]}"
    folder = Path(base).parent if base else Path()
    return os.path.normpath((folder / os.path.expanduser(href)).absolute())  # noqa: PTH111


def split_s3(href: str) -> tuple[str, str]:
    bucket, _, key = href[len("s3://") :].partition("/")
    return bucket, key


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
    if href.lower().startswith("s3://"):
        return _read_s3(href, count)
    return _read_http(href, count) if is_remote(href) else _read_file(href, count)


def ignores_ranges(href: str) -> bool:
    """Whether a web server answers a request for one byte with the whole file."""
    import requests

    try:
        first_byte = {"Range": "bytes=0-0"}
        with http_session().get(
            href, headers=first_byte, timeout=_TIMEOUTS_S, stream=True
        ) as reply:
            return reply.status_code == 200
    except requests.RequestException:
        return False


@functools.cache
def http_session() -> "requests.Session":
    import requests
    from requests.adapters import HTTPAdapter
    from urllib3.util import Retry

    class BoundedRetry(Retry):
        """A server may ask for a longer wait than a Lambda lives."""

        def parse_retry_after(self, retry_after: str) -> float:
            return min(super().parse_retry_after(retry_after), LONGEST_RETRY_AFTER_S)

    retry = BoundedRetry(
        total=RETRIES,
        backoff_factor=RETRY_BACKOFF_S,
        status_forcelist=PASSING_STATUSES,
        allowed_methods=None,  # a STAC search is a POST, and safe to repeat
        raise_on_status=False,
    )
    session = requests.Session()
    session.headers["User-Agent"] = f"thermoshore/{__version__}"
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=retry))
    return session


def aws_session() -> "boto3.Session":
    with _client_lock:
        return _aws_session(_aws_environment())


def s3_client() -> "S3Client":
    with _client_lock:
        return _s3_client(_aws_environment())


def _aws_environment() -> tuple[tuple[str, str], ...]:
    """The cache key of a session, so that a notebook's change of profile takes effect."""
    return tuple(sorted((k, v) for k, v in os.environ.items() if k.startswith("AWS_")))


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
    )
    return _aws_session(environment).client("s3", config=config)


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
        return AccessError(f"{answer}. It needs a login or a token: download the file first.")
    if status in PASSING_STATUSES or status > 500 or detail == "RequestTimeout":
        return TransientError(f"{answer}. Try again later.")
    return AccessError(f"{answer}. Check the address and your credentials.")


def unreachable_error(href: str, cause: str) -> TransientError:
    return TransientError(
        f"could not reach {without_query(href)} ({cause}). Check the network and try again."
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
        raise unreachable_error(href, type(error).__name__) from error
    except exceptions.BotoCoreError as error:
        raise AccessError(f"{href}: {error}. Check your AWS configuration.") from error


def _read_s3(href: str, most_bytes: int) -> bytes:
    bucket, key = split_s3(href)
    with s3_errors(href):
        body = s3_client().get_object(Bucket=bucket, Key=key, RequestPayer="requester")["Body"]
        data = body.read(most_bytes)
        # The read that finds the end is the one that checks the length.
        return data + body.read(1)


def _read_http(href: str, most_bytes: int) -> bytes:
    import requests

    data = bytearray()
    try:
        with http_session().get(href, timeout=_TIMEOUTS_S, stream=True) as response:
            if not response.ok:
                raise status_error(response.status_code, href)
            for chunk in response.iter_content(2**16):
                data += chunk
                if len(data) >= most_bytes:
                    break
    except ValueError as error:
        raise InputError(f"{without_query(href)} is no valid URL. Check it.") from error
    except requests.RequestException as error:
        raise unreachable_error(href, type(error).__name__) from error
    return bytes(data)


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
