"""The checker of the manual finds each kind of fault."""

import os
import tempfile
import unittest
from pathlib import Path

from check_page import check_page

FAULTS = {
    "```c\nint x = y;\n```\n": "page.md:2:",
    "```c\npxc_solver_create(NULL);\n```\n": "out is NULL",
    "```c\nint x = 1;\n```\n<!-- c\nassert(x == 2);\n-->\n": "x == 2",
    "```c\nint main(void) { return 3; }\n```\n": "exited with 3",
    "```console\n$ proxcubic fit missing.svm\n```\n": "exited with 2",
    "<!-- from LICENSE -->\n```text\nAll rights reversed\n```\n": "not in LICENSE",
    "[a page](missing.md)\n": "leads nowhere",
    "# Title\n[a section](#missing)\n": "leads nowhere",
    "```python\nprint(1)\n```\n": "nothing runs this block",
    "Call `pxc_missing`.\n": "not in the API",
}


class CheckPage(unittest.TestCase):
    def test_each_fault_is_reported(self) -> None:
        for text, expected in FAULTS.items():
            with self.subTest(text), tempfile.TemporaryDirectory() as folder:
                page = Path(folder, "page.md")
                page.write_text(text)
                faults = check_page(Path(os.environ["PROXCUBIC_BUILD"]), page)
                self.assertIn(expected, "\n".join(faults))
