import subprocess
import sys

from tests.helpers import ROOT


def test_a_cached_kernel_notices_a_change_in_one_that_it_calls_from_another_file(tmp_path):
    head = f"import sys\nsys.path.append({str(ROOT)!r})\nfrom volpipe.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import f\n@kernel\ndef g(): return f()\nprint(g())")
    for value in (1, 22):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef f(): return {value}")
        assert int(subprocess.check_output([sys.executable, tmp_path / "outer.py"])) == value
