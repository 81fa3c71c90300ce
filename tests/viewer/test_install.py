import re
from unittest.mock import Mock

import pytest

from sstcore.errors import StoreError
from sstcore.runtime.storage import open_store
from sstcore.viewer.install import install_viewer


def test_everything_that_the_page_loads_is_in_the_store(tmp_path):
    install_viewer(open_store(tmp_path))
    links = re.findall(
        r'(?:src|href)="(?!data:|#|catalog)([^"?]+)', (tmp_path / "index.html").read_text()
    )
    assert sorted(links) == ["viewer/licences.txt", "viewer/viewer.css", "viewer/viewer.js"]
    assert all((tmp_path / link).stat().st_size for link in links)
    assert "OpenLayers Contributors" in (tmp_path / "viewer/licences.txt").read_text()


def test_a_current_viewer_costs_one_read(tmp_path):
    store = Mock(wraps=open_store(tmp_path))
    install_viewer(store)
    store.reset_mock()
    install_viewer(store)
    assert [call[0] for call in store.mock_calls] == ["get"]


def test_an_older_viewer_is_replaced(tmp_path):
    install_viewer(open_store(tmp_path))
    page, script = tmp_path / "index.html", tmp_path / "viewer/viewer.js"
    current = page.read_bytes(), script.read_bytes()
    page.write_bytes(re.sub(rb"\?v=\w+", b"?v=older", current[0]))
    script.write_text("older")
    install_viewer(open_store(tmp_path))
    assert (page.read_bytes(), script.read_bytes()) == current


def test_a_broken_install_does_not_pass_for_a_whole_one(tmp_path):
    (tmp_path / "viewer/licences.txt").mkdir(parents=True)
    with pytest.raises(StoreError):
        install_viewer(open_store(tmp_path))
    assert not (tmp_path / "index.html").exists()


def test_the_users_own_page_is_kept(tmp_path, caplog):
    (tmp_path / "index.html").write_text("<h1>Our lab</h1>")
    install_viewer(open_store(tmp_path))
    assert (tmp_path / "index.html").read_text() == "<h1>Our lab</h1>"
    assert "not the viewer's page" in caplog.text
