"""GDAL's settings for reading rasters from anywhere, and its failures in plain words."""

import os
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from urllib.parse import urlsplit

import rasterio
from rasterio.env import set_gdal_config
from rasterio.errors import RasterioError
from rasterio.session import AWSSession, DummySession

from sstcore.errors import AccessError, SceneError, ThermoshoreError
from sstcore.runtime import addresses, network, remote

T = TypeVar("T")
_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    # Each tile is used once, and the default cache would take a twentieth of the machine's memory.
    "GDAL_CACHEMAX": 16 * 2**20,
    "GDAL_PAM_ENABLED": "NO",
}
# Enough for the directory of a whole scene's COG.
_PROBE_BYTES = 2**16
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def gdal_options(href: str) -> dict[str, Any]:
    """The arguments of a `rasterio.Env` that can read `href`."""
    if not addresses.is_remote(href):
        return {"session": DummySession(), **_OPTIONS}
    if not href.startswith("s3://"):
        return {"session": DummySession(), **_OPTIONS, **_http_options(network.proxies(href))}
    with remote.s3_errors(href):
        session = remote.aws_session()
        if session.get_credentials() is None:
            raise AccessError(f"{href}: {remote.NO_CREDENTIALS}")
    options = _OPTIONS | _http_options(remote.s3_proxies(), "AWS_CA_BUNDLE")
    endpoint = urlsplit(remote.s3_endpoint())
    if endpoint.netloc:
        options["AWS_HTTPS"] = "YES" if endpoint.scheme == "https" else "NO"
        options["AWS_VIRTUAL_HOSTING"] = "FALSE"
    aws = AWSSession(session, requester_pays=True, endpoint_url=endpoint.netloc or None)
    return {"session": aws, **options}


def _http_options(proxies: dict[str, str] | None, *ca_variables: str) -> dict[str, Any]:
    options: dict[str, Any] = {
        "GDAL_HTTP_CONNECTTIMEOUT": remote.CONNECT_TIMEOUT_S,
        # A stall ends a read, as it does for requests. A slow link may take its time.
        "GDAL_HTTP_LOW_SPEED_TIME": remote.READ_TIMEOUT_S,
        "GDAL_HTTP_LOW_SPEED_LIMIT": 100,
        "GDAL_HTTP_MAX_RETRY": remote.RETRIES,
        "GDAL_HTTP_RETRY_DELAY": str(remote.RETRY_BACKOFF_S),
        "GDAL_HTTP_MERGE_CONSECUTIVE_RANGES": "YES",
        "GDAL_HTTP_USERAGENT": remote.USER_AGENT,
    }
    if proxies is not None:
        options |= {"GDAL_HTTP_PROXY": proxies["http"], "GDAL_HTTPS_PROXY": proxies["https"]}
    bundle = network.ca_bundle(*ca_variables)
    if bundle and os.path.isdir(bundle):  # noqa: PTH112
        options["GDAL_HTTP_CAPATH"] = bundle
    elif bundle:
        # GDAL reads all three, and rasterio's wheel sets one of them to a bundle of its own.
        options |= dict.fromkeys(("GDAL_CURL_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"), bundle)
    return options


def gdal_path(href: str) -> str:
    """curl refuses a URL with a raw space, and rasterio takes a "!" for an archive's."""
    if href.startswith("s3://") or not addresses.is_remote(href):
        return href
    from requests.utils import requote_uri

    return f"/vsicurl/{requote_uri(href)}"


def keep_cache_small() -> None:
    """For the whole process: the limit is shared, so one thread's `Env` would lift another's."""
    set_gdal_config("GDAL_CACHEMAX", _OPTIONS["GDAL_CACHEMAX"])


def gdal_env(href: str = "", **options: str) -> rasterio.Env:
    """Also for local work: outside one, each rasterio call sets up an AWS session of its own."""
    return rasterio.Env(**gdal_options(href) | options)


@contextmanager
def explained(href: str, name: str) -> Iterator[None]:
    """Turns a failure to read the raster `href`, which users know as `name`, into our error."""
    try:
        yield
    except RasterioError as error:
        raise _diagnose(href, name) from error


def read_raster(href: str, name: str, read: Callable[[str], T]) -> T:
    """Calls `read` with GDAL's path for `href`, and again after a fault that has passed.

    GDAL's own retries are off: they heed no Retry-After, and miss a reply that is cut short.
    """

    def attempt() -> T:
        with gdal_env(href, GDAL_HTTP_MAX_RETRY="0"), explained(href, name):
            return read(gdal_path(href))

    return remote.patiently(attempt)


def open_only_geotiff(path: str) -> rasterio.DatasetReader:
    """Other formats, such as VRT, can point GDAL at further files."""
    return rasterio.open(path, driver="GTiff", sharing=False)


@contextmanager
def open_geotiff(href: str, name: str | None = None) -> Iterator[rasterio.DatasetReader]:
    name = name or addresses.without_query(href)

    def attempt() -> rasterio.DatasetReader:
        with explained(href, name):
            return open_only_geotiff(gdal_path(href))

    with gdal_env(href), explained(href, name), remote.patiently(attempt) as dataset:
        yield dataset


def _diagnose(href: str, name: str) -> ThermoshoreError:
    """GDAL reports a 403, a login page and a lost network much alike, so ask the server again.

    That request also waits for as long as a busy server asks.
    """
    damaged = SceneError(f"{name} is truncated or no GeoTIFF. Download it again.")
    if href.startswith("/vsi"):
        return damaged
    is_remote = addresses.is_remote(href)
    try:
        probe = remote.probe(href, _PROBE_BYTES) if is_remote else None
        start = probe.start if probe else remote.read_start(href, 512)
    except ThermoshoreError as error:
        return error
    finally:
        if is_remote:
            _forget(href)
    if start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return remote.WebPageError(
            f"{name} is a web page, most likely a login, and no GeoTIFF. Read the scene from S3, "
            "or download it after logging in."
        )
    if probe is None:
        return damaged
    if not start.startswith(_TIFF_MARKS):
        return SceneError(f"{name} is empty or no GeoTIFF on its server. Use another copy.")
    if probe.size is None:
        return AccessError(
            f"the server of {name} cannot send part of a file. Download the scene first."
        )
    if damage := _damage(start, probe.size):
        return SceneError(f"{name} {damage} on its server. Use another copy.")
    return remote.BrokenReplyError(
        f"reading {name} broke off each time: the server's replies failed, stalled or were cut "
        "short. Try again."
    )


def _damage(start: bytes, size: int) -> str | None:
    """What is wrong with a TIFF itself, by its first bytes and its length."""
    truncated = f"is truncated, at {size:,} bytes,"
    order = "<" if start.startswith(b"II") else ">"
    layout = f"{order}4xI" if b"*" in start[:4] else f"{order}8xQ"
    if size < 16 or struct.unpack_from(layout, start)[0] >= size:
        return truncated
    try:
        with rasterio.MemoryFile(start) as memory, memory.open(driver="GTiff") as raster:
            rows, cols = raster.block_shapes[0]
            last = f"{(raster.width - 1) // cols}_{(raster.height - 1) // rows}"
            place = [
                raster.get_tag_item(f"BLOCK_{key}_{last}", "TIFF", raster.count)
                for key in ("OFFSET", "SIZE")
            ]
            if sum(int(number or 0) for number in place) > size:
                return truncated
            return None if raster.crs else "has no projection, or is truncated,"
    except RasterioError:
        return truncated if len(start) >= size else None


def _forget(href: str) -> None:
    """GDAL remembers a failed open for the life of the process, which would defeat every retry."""
    uncached = {"CPL_VSIL_CURL_NON_CACHED": "/vsicurl/:/vsis3/", "GDAL_HTTP_MAX_RETRY": "0"}
    with gdal_env(href, **uncached), suppress(RasterioError):
        open_only_geotiff(gdal_path(href)).close()
