"""The pages whose blocks check their own results."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parent.parent / "docs"


@pytest.mark.parametrize("page", ["accuracy.md", "recipes.md", "scalars.md"])
def test_the_blocks_of_a_page_pass_their_checks(page):
    first, *others = re.findall("```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
    assert others and all("assert " in block for block in others)
    exec("\n".join([first, *others]), {})  # noqa: S102
