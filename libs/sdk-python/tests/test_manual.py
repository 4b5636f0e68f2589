import contextlib
import io
import re
import unittest
from pathlib import Path
from types import SimpleNamespace

from support import TOKENS

PAGE = Path(__file__).parents[3] / "docs/python.md"


class Manual(unittest.TestCase):
    def test_the_samples_print_what_their_comments_say(self):
        code = "\n".join(re.findall(r"^```python\n(.*?)^```", PAGE.read_text(), re.S | re.M))
        expected = re.findall(r"print\(.*\)  # (.*)", code)
        response = SimpleNamespace(usage=TOKENS, text="Hi")

        async def complete_async(prompt):
            return response

        # What the samples leave to the reader.
        names = {"complete": lambda prompt: response, "complete_async": complete_async}
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        self.assertNotEqual(expected, [])
        self.assertEqual(printed.getvalue().splitlines(), expected)
