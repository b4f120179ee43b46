import pytest
from support.page import Site, chromium, open_page


@pytest.fixture
def site(rig):
    """The page's server, without a daemon yet."""
    site = Site(rig).serve()
    yield site
    log = site.log_path.read_text()
    print(log)
    assert "Traceback" not in log and site.key not in log + rig.log


@pytest.fixture
def browse():
    """Opens a link in a fresh browser profile."""
    pages = []
    with chromium() as browser:

        def browse(link, *arguments, **options):
            pages.append(open_page(browser, link, *arguments, **options))
            return pages[-1]

        yield browse
        assert not [fault for page in pages for fault in page.faults]
