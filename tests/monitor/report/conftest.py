import pypdf
import pytest


@pytest.fixture
def pages_of():
    """Each page's text, on one line."""
    return lambda path: [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]
