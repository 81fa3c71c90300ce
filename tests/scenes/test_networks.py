"""Throttling, proxies, private certificates and Planetary Computer, all on loopback."""

import ipaddress
import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from sstcore.errors import NotFoundError, TransientError
from sstcore.runtime import network, remote
from sstcore.scenes import signing
from sstcore.scenes.locate import locate_scenes
from sstcore.scenes.reader import BandLostError, SceneReader
from sstcore.synthetic.scene import write_scene
from sstcore.synthetic.spec import SceneSpec
from tests.support.backfill import CONTAINER, environment, file_of, spoil, write_archive
from tests.support.http import LOGIN_PAGE, FileServer
from tests.support.networks import Blobs, Proxy, Throttling
from tests.support.products import Product
from tests.support.retries import quick_retries  # noqa: F401
from tests.support.scenes import band, bbox_around
from tests.support.stac_api import StacApi

pytestmark = pytest.mark.usefixtures("quick_retries")
SPEC = SceneSpec(200, 200)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("scenes"), SPEC)


@pytest.fixture(autouse=True)
def plain_network(monkeypatch):
    for name in (*network.CA_VARIABLES, *network.PROXY_VARIABLES, "AWS_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.lower(), raising=False)
    monkeypatch.setattr(signing, "_tokens", {})


def counts(href, role="thermal11"):
    with SceneReader(locate_scenes(href)[0]) as reader:
        assert reader.metadata.product_id == reader.source.product_id
        return reader.read([role], *reader.extent.slices)[role]


def reads_band_10(scene, base):
    href = f"{base}/{scene.product_id}/{scene.product_id}_stac.json"
    return (counts(href) == band(scene.folder, "B10")).all()


@pytest.mark.parametrize("wait_s", [2, 1.5])  # HTTP has no fractions, but servers send them
def test_a_band_is_asked_for_again_only_after_its_retry_after(scene, wait_s):
    with FileServer(scene.folder.parent, kind=Throttling, wait_s=wait_s) as server:
        assert reads_band_10(scene, server.url)
        assert sum(request.status == 429 for request in server.requests) == 2


@pytest.mark.parametrize("folder", ["my scenes", "données (été)!", "50% off"])
def test_a_raw_href(scene, tmp_path, folder):
    (tmp_path / folder).symlink_to(scene.folder.parent)
    with FileServer(tmp_path) as server:
        assert reads_band_10(scene, f"{server.url}/{folder}")


@pytest.mark.parametrize("fault", ["truncate", "drop", 503, "login"])
def test_a_fault_at_any_request_of_a_read_is_outlasted(scene, tmp_path, fault):
    with FileServer(tmp_path) as server:
        for passed in range(3):  # the size, the header and the tiles
            (tmp_path / str(passed)).symlink_to(scene.folder.parent)
            server.fail(
                fault, path=f"/{passed}/{scene.product_id}/{scene.product_id}_B10", after=passed
            )
            assert reads_band_10(scene, f"{server.url}/{passed}")


def test_a_stall_is_outlasted(scene, monkeypatch):
    monkeypatch.setattr(remote, "READ_TIMEOUT_S", 1)
    with FileServer(scene.folder.parent) as server:
        server.fail("hang", path="_B10", after=2)
        assert reads_band_10(scene, server.url)


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """For 127.0.0.1, with its key, and its own authority."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "a company")])
    host = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    day, pem = timedelta(1), serialization.Encoding.PEM
    made = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(host, False)
        .add_extension(x509.BasicConstraints(True, None), True)
        .sign(key, hashes.SHA256())
    )
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path = tmp_path_factory.mktemp("tls") / "company.pem"
    path.write_bytes(made.public_bytes(pem) + secret)
    return str(path)


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "SSL_CERT_FILE", "CURL_CA_BUNDLE"])
def test_a_company_authority_reaches_every_client(scene, certificate, monkeypatch, variable):
    monkeypatch.setenv(variable, certificate)
    with FileServer(scene.folder.parent, certificate=certificate) as server:
        assert reads_band_10(scene, server.url)
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        assert reads_band_10(scene, "s3:/")


def test_an_untrusted_certificate_is_named(run, scene, certificate, tmp_path, monkeypatch):
    with FileServer(scene.folder.parent, certificate=certificate) as server:
        item = scene.item(f"{server.url}/{scene.product_id}")
        item["assets"]["MTL.json"]["href"] = str(scene.file("MTL.json"))
        (tmp_path / "item.json").write_text(json.dumps(item))
        for words in ([tmp_path / "item.json"], ["--catalog", server.url, "--bbox", 1, 1, 2, 2]):
            said = run.refusal(1, *words)
            assert "certificate" in said and "REQUESTS_CA_BUNDLE" in said and "again" not in said
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
        assert "SSL_CERT_FILE names" in run.refusal(2, tmp_path / "item.json")


@pytest.mark.parametrize("variable", ["HTTP_PROXY", "http_proxy", "ALL_PROXY"])
def test_every_client_takes_the_http_proxy(scene, tmp_path, monkeypatch, variable):
    with FileServer(scene.folder.parent, kind=Proxy) as proxy, FileServer(tmp_path) as origin:
        monkeypatch.setenv(variable, proxy.url.removeprefix("http://"))
        assert reads_band_10(scene, origin.url)
        monkeypatch.setenv("AWS_ENDPOINT_URL", origin.url)
        assert reads_band_10(scene, "s3:/")
        assert not origin.requests


def test_https_is_tunnelled_unless_no_proxy_says_otherwise(
    scene, certificate, tmp_path, monkeypatch
):
    monkeypatch.setenv("SSL_CERT_FILE", certificate)
    with FileServer(tmp_path, kind=Proxy) as proxy:
        for variables, clients in (
            ({"HTTP_PROXY": proxy.url}, 0),
            ({"HTTPS_PROXY": proxy.url, "NO_PROXY": "127.0.0.0/8"}, 0),
            ({"NO_PROXY": ""}, 2),
        ):
            for name, value in variables.items():
                monkeypatch.setenv(name, value)
            with FileServer(scene.folder.parent, certificate=certificate) as origin:
                assert reads_band_10(scene, origin.url)
            assert len(set(proxy.get("tunnels"))) == clients


def test_a_proxy_at_fault_is_named_without_its_password(run, scene, tmp_path, monkeypatch):
    with FileServer(tmp_path) as origin, FileServer(tmp_path, kind=Proxy) as proxy:
        monkeypatch.setenv("HTTP_PROXY", proxy.url.replace("//", "//me:SECRET@"))
        proxy.fail(407, times=None)
        assert "proxy asks for a login" in run.refusal(1, f"{origin.url}/item.json")
        proxy.reset()
        proxy.fail("drop", times=None)
        assert "SECRET" not in run.refusal(1, f"{origin.url}/item.json")


@pytest.fixture
def blobs(scene, tmp_path, monkeypatch):
    """One scene at Planetary Computer, with its files and the address of its MTL."""
    home = shutil.copytree(scene.folder, tmp_path / CONTAINER / scene.product_id)
    with FileServer(tmp_path, kind=Blobs, token_uses=7) as server:
        for name, value in environment(server).items():
            monkeypatch.setenv(name, value)
        server.file = lambda ending: home / f"{scene.product_id}_{ending}"
        server.mtl = f"{signing.BLOB_URL}/{CONTAINER}/{home.name}/{home.name}_MTL.json"
        yield server


def test_a_bare_mtl_is_signed_and_a_refused_token_renewed(scene, blobs):
    for role, suffix in (("thermal11", "B10"), ("thermal12", "B11")):
        assert (counts(blobs.mtl, role) == band(scene.folder, suffix)).all()
    assert blobs.get("met")["token refused"]


def test_a_throttled_token_service_is_outlasted_or_named(blobs):
    blobs.fail(404, times=None, path="/token")
    with pytest.raises(TransientError, match="limits its rate"):
        counts(blobs.mtl)
    blobs.reset()
    for status, times in ((404, 4), (429, 9), (504, 5)):
        blobs.fail(status, times=times, path="/token")
    assert counts(blobs.mtl).any()


@pytest.mark.parametrize("content", [None, LOGIN_PAGE, b"", b'{"LANDSAT_MET'])
def test_another_spelling_stands_in_for_a_bad_mtl(blobs, content):
    spoil(blobs.file("MTL.json"), content)
    assert counts(blobs.mtl).any()


def test_no_mtl_at_all_is_named(blobs):
    for ending in ("MTL.json", "MTL.txt"):
        spoil(blobs.file(ending), None)
    with pytest.raises(NotFoundError, match=r"MTL\.json does not exist at Planetary Computer"):
        counts(blobs.mtl)


@pytest.mark.parametrize(
    ("spoiled", "said"),
    [
        (lambda _: None, "does not exist"),
        (lambda _: LOGIN_PAGE, "web page"),
        (lambda data: data[:-2000], "truncated"),
    ],
)
def test_a_bad_optional_band_is_left_out_and_named(run, blobs, spoiled, said):
    spoil(blobs.file("B6.TIF"), spoiled(blobs.file("B6.TIF").read_bytes()))
    assumed = run.product(blobs.mtl, anchor="none").assumptions
    assert "B6 was left out" in assumed and said in assumed and "login" not in assumed


def test_a_band_that_is_cut_short_is_lost_once_and_a_passing_fault_loses_none(blobs):
    spoil(blobs.file("B6.TIF"), blobs.file("B6.TIF").read_bytes()[:-2000])
    blobs.fail(503, times=None, path="_B5")
    with SceneReader(locate_scenes(blobs.mtl)[0]) as reader:
        with pytest.raises(TransientError, match="503"):
            reader.usable("nir")
        assert reader.usable("swir", "green") == ["swir", "green"]
        with pytest.raises(BandLostError):
            reader.read(["swir", "green"], *reader.extent.slices)
        assert (reader.has("nir"), reader.has("swir"), reader.has("green")) == (True, False, True)


def test_a_flaky_backfill_loses_nothing_and_names_what_is_broken(run, tmp_path, monkeypatch):
    spec = SceneSpec(128, 128)
    items = write_archive(tmp_path, [spec], 14)
    missing, page, short = (file_of(tmp_path, item, "B10.TIF") for item in items[:3])
    spoil(missing, None), spoil(page, LOGIN_PAGE), spoil(short, short.read_bytes()[:9000])
    monkeypatch.setattr(remote, "READ_TIMEOUT_S", 1)
    with (
        StacApi(items, 5) as api,
        FileServer(tmp_path, 0, Blobs, token_uses=90, faulty=0.1) as blobs,
    ):
        for name, value in environment(blobs).items():
            monkeypatch.setenv(name, value)
        api.fail("truncate", path="/search", after=1)
        # An outage that outlasts one job's own retries.
        blobs.fail(503, times=6, path=f"{items[5]['id']}_QA")
        jobs = run("--catalog", api.url, *bbox_around(spec, 0, 0, 1500), anchor="none")
        assert {"token refused", "cut short", "dropped"} <= set(blobs.get("met"))
    assert sorted(job["scene"] for job in jobs) == [item["id"] for item in items]
    jobs.sort(key=lambda job: job["scene"])
    for job, said in zip(jobs, ("does not exist", "web page", "truncated"), strict=False):
        assert (job["status"], said in job["reason"]) == ("failed", True)
    assert {job["status"] for job in jobs[3:]} == {"published"}
    # The same pixels went in on every date, so the same ones must come out.
    masks = {(Product(run.store / job["item"]).raw("sst") == -32768).tobytes() for job in jobs[3:]}
    assert len(masks) == 1
