"""Run benchmarks and write their table: python -m pvt_fem.validation FILE.md [NAME ...]

The sections of those that are not run stay as they are.
"""

import argparse
import fcntl
import sys
from pathlib import Path

from pvt_fem.runtime.launcher import use_one_thread_per_rank
from pvt_fem.validation import BENCHMARKS, run_benchmarks, runnable

HEADER = """# Benchmarks

`make validate` writes this page, and `pvt-fem validate NAME` reruns one section. Times are for one
rank. [Validation](validation.md) has the hardware, and discusses the results.
"""


def replace_section(page: Path, name: str, section: str) -> None:
    """Several runs may share the page."""
    with page.open("a+", encoding="utf-8") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        sections = {old.split()[0]: f"## {old}" for old in file.read().split("\n## ")[1:]}
        sections[name] = section
        file.truncate(0)
        file.write("\n".join([HEADER, *(sections[key] for key in BENCHMARKS if key in sections)]))


use_one_thread_per_rank()
parser = argparse.ArgumentParser()
parser.add_argument("page", type=Path)
parser.add_argument("names", nargs="*")
parser.add_argument("--data", type=Path, help="a folder of whole reference tables")
options, passed = parser.parse_args(), True
for name in options.names or runnable(options.data):
    (report,) = run_benchmarks(name, options.data)
    print(report.to_text(), flush=True)
    replace_section(options.page, report.name, report.to_markdown())
    passed &= report.passed
sys.exit(not passed)
