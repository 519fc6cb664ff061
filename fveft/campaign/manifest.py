"""The list of files that the report wrote, by which a deleted one is missed and made again."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fveft.campaign.files import read_record, write_record
from fveft.campaign.plan import Job, Plan
from fveft.errors import StoredFileError

NAME, KIND, REPORT = "report/manifest.json", "manifest", Job("report")


@contextmanager
def recording(plan: Plan) -> Iterator[None]:
    """Lists what is written meanwhile, and so none of the user's own files.

    What the last report wrote and this one does not would pass for a result, so it is removed.
    """
    before = _versions(plan)
    yield
    written = [name for name, version in _versions(plan).items() if before.get(name) != version]
    with suppress(StoredFileError):
        for name in read_record(plan.output / NAME, KIND, None, list[str]):
            if name in before and name not in (*written, NAME):
                (plan.output / name).unlink(missing_ok=True)
    write_record(plan.output / NAME, KIND, plan.fingerprint(REPORT), sorted(written))


def missing_files(plan: Plan) -> list[Path]:
    try:
        names = read_record(plan.output / NAME, KIND, plan.fingerprint(REPORT), list[str])
    except StoredFileError:  # no report, an outdated one, or one of release 0.1
        names = ["report/lecs.tex"]
    return [plan.output / name for name in names if not (plan.output / name).exists()]


def _versions(plan: Plan) -> dict[str, tuple[int, int]]:
    paths = [*plan.output.glob("*"), *plan.path(REPORT).parent.rglob("*")]
    paths += plan.output.glob("theory/*")
    return {
        str(path.relative_to(plan.output)): (path.stat().st_ino, path.stat().st_mtime_ns)
        for path in paths
        if path.is_file() and path.name[0] != "." and path != plan.path(REPORT)
    }
