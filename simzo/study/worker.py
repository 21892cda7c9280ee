"""Worker processes, each of which simulates one run at a time for one thread of its caller.

A worker is a fresh interpreter that never imports the caller's script, so the script needs no `__main__`
guard. Requests and replies are pickled over a socket pair that nothing else uses. From its first instruction,
a worker's standard output is the caller's standard error, so no output can disturb the messages or the
results. A worker ends when its socket closes, which also happens when the caller is killed, and the processes
that it started end with it.

loky's executors cannot do this job. Their workers share the caller's standard output while they start,
outlive a killed caller, and cannot be started by a Dask worker under a nanny. A worker's death also goes
unnoticed for as long as one of its child processes lives.
"""

import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue

from simzo.study.task import Outcome, Request, execute_request, failure

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_START = "import sys; sys.path[:] = sys.argv[2:]; from simzo.study.worker import serve; serve(sys.argv[1])"
_POSIX = os.name == "posix"
_STDERR = 2
_EXIT_SECONDS = 5  # how long a worker whose socket has closed may take to exit by itself

_workers: dict[int, "_Worker"] = {}  # by the thread that each one serves
_stopped_pools: set[str] = set()
_lock = threading.Lock()


def run_in_worker(pool: str, request: Request, progress: Callable[[float], None] | None = None) -> Outcome:
    """Simulate one run in the calling thread's worker, and wait for it. If the worker dies, the run fails.

    `pool` is a name that is unique to the calling pool. A worker serves one pool only, because it may hold
    an older copy of the user's modules than the next pool needs.
    """
    thread = threading.get_ident()
    with _lock:
        if pool in _stopped_pools:
            return failure("the study was stopped")
        worker = _workers.get(thread)
        if worker is None or worker.pool != pool or worker.process.poll() is not None:
            if worker:
                worker.stop()
            worker = _workers[thread] = _Worker(pool)
    return worker.run(request, progress)


def stop_workers(pool: str) -> None:
    """Kill the pool's workers, and start no more of them. The runs that are under way fail at once."""
    with _lock:
        _stopped_pools.add(pool)
        for thread in [thread for thread, worker in _workers.items() if worker.pool == pool]:
            _workers.pop(thread).stop()


class _Worker:
    def __init__(self, pool: str) -> None:
        self.pool = pool
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(True)  # whatever default time-out the user's script has set
        with theirs:
            theirs.set_inheritable(True)
            self.process = subprocess.Popen(
                # Unbuffered, so that killing the worker loses none of its output.
                [sys.executable, "-u", "-c", _START, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.DEVNULL,
                stdout=_STDERR,
                close_fds=_POSIX,  # Windows has no pass_fds, and passes on what is inheritable
                pass_fds=[theirs.fileno()] if _POSIX else [],
                env=os.environ | dict.fromkeys(_THREAD_LIMITS, "1"),
                start_new_session=True,  # Ctrl-C is for the caller alone, which then stops its workers
            )
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def run(self, request: Request, progress: Callable[[float], None] | None) -> Outcome:
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._socket.makefile("rb") as replies:
            self._socket.sendall(pickle.dumps(request))
            while not isinstance(reply := pickle.load(replies), Outcome):
                if progress:
                    progress(reply)
            return reply
        self._watcher.join(_EXIT_SECONDS)
        status = self.stop()
        how = f"signal {-status}" if status < 0 else f"exit status {status}"
        hint = "; it may have run out of memory" if status == -9 else ""
        return failure(f"the worker process died ({how}){hint}")

    def stop(self) -> int:
        """Kill the worker if it still lives, and return its exit status."""
        self.process.kill()
        self._watcher.join()
        return self.process.returncode

    def _watch(self) -> None:
        """A child of a dead worker may hold the socket open, so the end is told from the process itself."""
        self.process.wait()
        _kill_group(self.process.pid)
        with suppress(OSError), self._socket:
            self._socket.shutdown(socket.SHUT_RDWR)


def serve(descriptor: str) -> None:
    """Answer the requests that arrive on the socket with this number. This is a worker's main function."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    caller = socket.socket(fileno=int(descriptor))
    caller.setblocking(True)
    requests: SimpleQueue[Request] = SimpleQueue()

    def listen() -> None:
        try:
            with caller.makefile("rb") as incoming:
                while True:
                    requests.put(pickle.load(incoming))
        finally:
            _kill_group(os.getpid())
            os._exit(0)

    def reply(message: float | Outcome) -> None:
        with suppress(OSError):  # the caller is gone, and `listen` is about to end this process
            caller.sendall(pickle.dumps(message))

    threading.Thread(target=listen, daemon=True).start()
    while True:
        reply(execute_request(requests.get(), progress=reply))


def _kill_group(worker: int) -> None:
    """Kill what a worker started, which would keep whoever reads the caller's standard error waiting."""
    if _POSIX:
        with suppress(OSError):
            os.killpg(worker, signal.SIGKILL)
