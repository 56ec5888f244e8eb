"""Run the notebooks, and fail if one raises or warns.

python notebooks/run.py                  # all of them
python notebooks/run.py --write FILE...  # and store the outputs
"""

import argparse
import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

FOLDER = Path(__file__).resolve().parent
CELL_SECONDS = 600  # far above any cell's time, so that only a hang reaches it


def run(path: Path, *, write: bool) -> str | None:
    """Execute one notebook in its own folder, and return what went wrong, if anything."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        timeout=CELL_SECONDS,
        record_timing=False,
        resources={"metadata": {"path": path.parent}},
    )
    try:
        client.execute(env=os.environ | {"TQDM_DISABLE": "1"})
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return str(error)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    if warned := "".join(output.text for output in outputs if output.get("name") == "stderr"):
        return warned
    if write:
        nbformat.write(notebook, path)
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="by default every notebook")
    parser.add_argument("--write", action="store_true", help="store the outputs in the notebooks")
    options = parser.parse_args()
    failed = False
    for path in options.files or sorted(FOLDER.glob("*.ipynb")):
        started = time.monotonic()
        problem = run(path, write=options.write)
        outcome = "ok" if problem is None else "FAILED"
        print(f"{path.name}: {outcome} in {time.monotonic() - started:.0f} s", flush=True)
        if problem is not None:
            failed = True
            print(problem, file=sys.stderr)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
