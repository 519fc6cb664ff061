"""The processes that share one job. Only the root writes its output."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, NoReturn, TypeVar

from fveft.errors import ParallelError

Item = TypeVar("Item")
Result = TypeVar("Result")
Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

POLL_SECONDS = 0.003
# The exit status of a job that a retry cannot help: EX_DATAERR.
REFUSED = 65


class World:
    """A single process, which needs no MPI."""

    is_root = True

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterable[Result]:
        """Every rank gets every result, in order."""
        return map(function, items)

    def lead(self, work: Callable[[Mapper], object]) -> None:
        """The root alone runs `work`, and the others compute what it gives to its mapper.

        Unlike processors round differently, so ranks that each decided for themselves would part
        ways. The mapper's function must be picklable.
        """
        work(map)

    def gather(self, value: Item) -> list[Item]:
        """Each rank's value, once all ranks have come here."""
        return [value]

    def fail(self, status: int = 1) -> NoReturn:
        sys.exit(status)


class MpiWorld(World):
    """Ranks take the next items as they come free. The root works too, and a thread deals."""

    def __init__(self, ranks: int) -> None:
        try:
            from mpi4py import MPI
            from mpi4py.util import pkl5
        except (ImportError, RuntimeError, OSError) as error:
            raise ParallelError(
                f"{ranks} ranks need MPI, which failed to load ({error}); load your cluster's MPI "
                "module, install mpich with pip, or set execution.ranks to 1"
            ) from error
        self._mpi, self._comm = MPI, MPI.COMM_WORLD
        self._large = pkl5.Intracomm(self._comm)  # for messages beyond 2 GB
        self.is_root = self._comm.rank == 0
        if self._comm.size != ranks:
            library = MPI.Get_library_version().splitlines()[0].strip()
            raise ParallelError(
                f"the MPI world has {self._comm.size} rank(s), not {ranks}. The launcher probably "
                f"belongs to another MPI than the loaded one ({library}); set "
                "execution.mpi_launcher"
            )
        if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
            raise ParallelError("this MPI was built without thread support, which fveft needs")

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        dealer = _Dealer(len(items), self._comm.size)
        server = threading.Thread(target=self._serve, args=(dealer,), daemon=True)
        if self.is_root:
            server.start()
        done: dict[int, Result] = {}
        while share := dealer.deal() if self.is_root else self._comm.sendrecv(None, 0, source=0):
            done |= {index: function(items[index]) for index in share}
        if self.is_root:
            server.join()
        for part in self._large.allgather(done):
            done |= part
        return [done[index] for index in range(len(items))]

    def lead(self, work: Callable[[Mapper], object]) -> None:
        """These items are short and alike, so each rank takes its turn and none are dealt."""
        rank, ranks = self._comm.rank, self._comm.size

        def own_part(function: Callable[[Item], Result], items: Sequence[Item]) -> Any:
            return self._large.gather([function(item) for item in items[rank::ranks]])

        def shared(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
            self._large.bcast((function, items))
            parts = own_part(function, items)
            return [parts[index % ranks][index // ranks] for index in range(len(items))]

        if self.is_root:
            work(shared)
            self._large.bcast(None)
        else:
            while task := self._large.bcast(None):
                own_part(*task)

    def gather(self, value: Item) -> list[Item]:
        return self._comm.allgather(value)

    def fail(self, status: int = 1) -> NoReturn:
        """End every rank, since the others would wait for this one for ever."""
        sys.stderr.flush()
        self._comm.Abort(status)
        os._exit(status)

    def _serve(self, dealer: "_Dealer") -> None:
        """Polls, because a blocking receive would spin on the core that the root works on."""
        working, status = self._comm.size - 1, self._mpi.Status()
        while working:
            if self._comm.iprobe(status=status):
                self._comm.recv(source=status.source)
                share = dealer.deal()
                self._comm.send(share, status.source)
                working -= not share
            else:
                time.sleep(POLL_SECONDS)


def led_by_root(step: Callable[[Any, Any, Mapper], None]) -> Callable[[Any, Any, World], None]:
    """For a step whose next move depends on its results; see `World.lead`."""

    @wraps(step)
    def run(plan: Any, job: Any, world: World) -> None:
        world.lead(lambda mapper: step(plan, job, mapper))

    return run


class _Dealer:
    """Shares shrink as the items run out: few messages at first, and an even finish."""

    def __init__(self, count: int, ranks: int) -> None:
        self._left, self._ranks, self._lock = range(count), ranks, threading.Lock()

    def deal(self) -> range:
        with self._lock:
            size = max(1, len(self._left) // (8 * self._ranks))
            share, self._left = self._left[:size], self._left[size:]
        return share
