"""Jupyter kernels that start at once.

A new kernel spends seconds on importing NumPy, SciPy and matplotlib, and most notebooks need less than that to run.
So one process imports them, and then forks a kernel for each notebook. This file is that process too.
"""

import atexit
import gc
import json
import os
import pkgutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil
from jupyter_client import BlockingKernelClient

# Kernels run side by side, so each keeps to one thread.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
_ENVIRONMENT["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or the debugger has a remark about frozen modules
_ARGUMENTS = ["--HistoryManager.enabled=False", "--InlineBackend.rc={'figure.dpi': 130}"]
_IMPORTED = """ipykernel.kernelapp ipykernel.debugger ipywidgets click.testing coverage hypothesis matplotlib.pyplot
matplotlib.backends.backend_agg openpyxl pandas pytest scipy.stats sklearn.datasets"""
# An orderly shutdown takes longer than many a notebook. This still cleans up after it, and saves the coverage.
_LEAVE = """
def leave():
    import atexit, os, ipykernel.kernelapp
    atexit.unregister(ipykernel.kernelapp.IPKernelApp.instance().close)
    atexit._run_exitfuncs()
    os._exit(0)
leave()
"""
_ONE_AT_A_TIME = threading.Lock()


def _become_a_kernel(connection: str, folder: str, traced: bool) -> None:
    from coverage import Coverage
    from ipykernel.kernelapp import launch_new_instance

    if Coverage.current() and not traced:
        Coverage.current().stop()
        del os.environ["COVERAGE_PROCESS_START"]
    os.chdir(folder)
    os.environ["IPYTHONDIR"] = str(Path(connection).parent)  # no personal settings
    sys.path[0], sys.argv[1:] = "", ["-f", connection, *_ARGUMENTS]
    launch_new_instance()


def _serve() -> None:
    """Fork a kernel for each line of standard input, and print its process id."""
    import samapc

    for name in _IMPORTED.split():
        import_module(name)
    for module in pkgutil.walk_packages(samapc.__path__, "samapc."):
        if module.name.count(".") > 1:
            import_module(module.name)
    gc.freeze()  # or each kernel would copy these objects by looking at them
    for line in sys.stdin:
        pid = os.fork()
        if not pid:
            os.setsid()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            return _become_a_kernel(*json.loads(line))
        print(pid, flush=True)
    for child in psutil.Process().children():
        child.wait()


@cache
def _server() -> subprocess.Popen[str]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, __file__], env=os.environ | _ENVIRONMENT, **pipes)
    atexit.register(server.communicate)
    return server


def _start(connection: str, folder: Path, traced: bool) -> psutil.Process:
    if not hasattr(os, "fork"):
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", connection, *_ARGUMENTS]
        return psutil.Popen(command, cwd=folder, env=os.environ | _ENVIRONMENT)
    with _ONE_AT_A_TIME:
        print(json.dumps([connection, str(folder), traced]), file=_server().stdin, flush=True)
        return psutil.Process(int(_server().stdout.readline()))


def _has_ended(process: psutil.Process, within: float) -> bool:
    deadline = time.monotonic() + within
    while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


@contextmanager
def kernel(folder: Path, traced: bool = True) -> Iterator[BlockingKernelClient]:
    """The client of a new kernel in this folder. Under coverage, it is `traced`."""
    with tempfile.TemporaryDirectory() as own:
        sockets = {"transport": "ipc", "ip": f"{own}/kernel"} if os.name == "posix" else {}
        client = BlockingKernelClient(connection_file=f"{own}/kernel.json", **sockets)
        client.write_connection_file()
        process = _start(client.connection_file, folder, traced)
        client.is_alive = lambda: not _has_ended(process, 0)
        client.start_channels(hb=False)
        try:
            client.wait_for_ready(60)
            yield client
        finally:
            client.execute(_LEAVE)
            if not _has_ended(process, 10):
                process.kill()
            client.stop_channels()


if __name__ == "__main__":
    _serve()
