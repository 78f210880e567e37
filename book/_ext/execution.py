"""Sphinx extension: run the chapters side by side, one on each core, and show the progress.

Sphinx still reads the pages one by one and in order, so the site does not depend on which chapter
finishes first. Where MyST-NB would run a page, it is handed the outputs of the run begun here.
"""

import atexit
import gc
import os
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from pathlib import Path
from typing import Any

from forking import ForkingProvisioner, Template
from jupyter_cache.executors.utils import ExecutionResult, single_nb_execution
from kernels import PortlessKernelManager, cores
from myst_nb.core.execute import direct
from myst_nb.core.read import create_nb_reader
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util import logging


class _Forking(PortlessKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.provisioner = ForkingProvisioner(kernel_spec=self.kernel_spec, parent=self)


class _Runner:
    def __init__(self) -> None:
        self.pool, self.finished = ThreadPoolExecutor(cores()), count(1)
        self.template: Template | None = None
        self.runs: dict[str, Future[ExecutionResult]] = {}

    def start(self, app: Sphinx, env: Any, pages: list[str]) -> None:
        """Begin to run those of the pages to be read that are notebooks."""
        self.env, config, notebooks = env, env.mystnb_config, {}
        for page in pages if config.execution_mode == "force" else []:
            path = Path(env.doc2path(page))
            text = path.read_text(encoding=app.config.source_encoding)
            if reader := create_nb_reader(str(path), env.myst_config, config, text):
                try:
                    notebooks[page] = reader.read(text), path
                except Exception:  # Sphinx will come to the same fault, and name the page
                    continue
        self.total = len(notebooks)
        if notebooks:
            _say(f"Running {self.total} page(s), {min(cores(), self.total)} at a time")
            if sys.platform == "linux":
                self.template = ForkingProvisioner.template = Template()
            sys.setswitchinterval(1e-4)  # or the kernels would wait while Sphinx reads
        self.runs = {page: self.pool.submit(self._run, *job) for page, job in notebooks.items()}

    def _run(self, notebook: NotebookNode, path: Path) -> ExecutionResult:
        config = self.env.mystnb_config
        result = single_nb_execution(
            notebook,
            cwd=str(path.parent),
            timeout=config.execution_timeout,
            allow_errors=config.execution_allow_errors,
            kernel_manager_class=_Forking if self.template else PortlessKernelManager,
            shutdown_kernel="immediate",
        )
        verdict = "FAILED after" if result.err else "ran in"
        _say(f"[{next(self.finished):2}/{self.total}] {path.stem} {verdict} {result.time:.1f} s")
        return result

    def collect(self, notebook: NotebookNode, **options: Any) -> ExecutionResult:
        """Stand in for MyST-NB's own running of the page that is being read."""
        if self.env.docname not in self.runs:
            return single_nb_execution(notebook, **options)
        result = self.runs.pop(self.env.docname).result()
        if [cell.source for cell in result.nb.cells] != [cell.source for cell in notebook.cells]:
            return single_nb_execution(notebook, **options)  # an extension has changed the text
        if result.err:
            logging.getLogger(__name__).warning(
                f"a cell failed:\n{result.err}", location=self.env.docname
            )
        notebook.update(result.nb)
        return result

    def stop(self, app: Sphinx, error: Exception | None) -> None:
        self.pool.shutdown(cancel_futures=True)
        if self.template:
            self.template.process.communicate()


def _say(line: str) -> None:
    print(f"{line}\n", end="", flush=True)  # in one piece, whatever the other threads print


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the kernels have a core each
    gc.set_threshold(100_000)  # Sphinx's trees are large, and by default are searched far too often
    atexit.register(gc.freeze)  # nor need they be searched once more on the way out
    runner = _Runner()
    direct.single_nb_execution = runner.collect
    app.connect("env-before-read-docs", runner.start, priority=900)
    app.connect("env-updated", lambda *_: _say("Writing the site"))
    app.connect("build-finished", runner.stop)
    return {"parallel_read_safe": False}
