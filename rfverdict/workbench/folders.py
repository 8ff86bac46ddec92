"""A job is a folder of the files that the commands use. Nothing outside the workbench's own folder is reached."""

import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from rfverdict.model.errors import InputError
from rfverdict.model.files import staged, write_whole

ITSELF = "-"  # the name in addresses of a job that is the workbench's folder itself
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".pdf", ".docx")
_NO_TABLE = re.compile(r"(?:~\$|\.).*|.*\.mapping\.toml|thumbs\.db|desktop\.ini", re.IGNORECASE)
_LONGEST_NAME = 80
_UNFIT = re.compile(r'[<>:"/\\|?*\x00-\x1f\x7f]')
_RESERVED = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\..*)?", re.IGNORECASE)  # by Windows


@dataclass(frozen=True)
class Job:
    root: Path
    key: str

    @property
    def folder(self) -> Path:
        return self.root if self.key == ITSELF else self.root / self.key

    @property
    def name(self) -> str:
        return self.folder.name

    def path(self, *parts: str) -> Path:
        return inside(self.root, self.folder.joinpath(*parts))

    @property
    def device(self) -> Path:
        return self.path("device.toml")

    @property
    def bench(self) -> Path:
        return self.path("bench.toml")

    @property
    def lab(self) -> Path:
        """The job's own settings if it has any, and else those that the folder's jobs share."""
        own = self.path("lab.toml")
        return own if own.is_file() else inside(self.root, self.root / "lab.toml")

    @property
    def db(self) -> Path:
        return self.path("results.db")

    @property
    def rehearsal(self) -> Path:
        return self.path("rehearsal.db")

    @property
    def table(self) -> Path | None:
        """The one file in the folder `powers`."""
        tables = [file for file in sorted(self.path("powers").glob("*")) if not _NO_TABLE.fullmatch(file.name)]
        if len(tables) > 1:
            raise InputError(f"the job's folder 'powers' holds {tables[0].name} and {tables[1].name}; keep one of them")
        return inside(self.root, tables[0]) if tables else None

    @property
    def mapping(self) -> Path | None:
        """Where the table's mapping is, or would be."""
        if not (table := self.table):
            return None
        paths = [self.path("powers", f"{name}.mapping.toml") for name in (table.name, table.stem)]
        return next(filter(Path.is_file, paths), paths[0])

    def file_at_fault(self, error: object) -> str | None:
        """Return which of the files that have a form an error is about."""
        files = {"device": self.device, "bench": self.bench, "lab": self.lab}
        return next((kind for kind, path in files.items() if str(error).startswith(f"{path}:") and path.exists()), None)

    def put_table(self, name: str, content: bytes, *, mapped_alike: bool = False) -> None:
        """The table before it is kept, with its mapping. `mapped_alike` gives the new one that mapping too."""
        target = self.path("powers", file_name(name))
        if target.suffix.lower() not in TABLE_SUFFIXES:
            raise InputError(f"{name}: save it as XLSX, CSV, PDF or DOCX first")
        if _NO_TABLE.fullmatch(target.name):
            raise InputError(f"{name}: this only marks that the file is open in Excel or Word; choose the file itself")
        mapping = self.mapping
        corrections = mapping.read_bytes() if mapped_alike and mapping and mapping.is_file() else None
        with staged(target, content) as file:
            self.put_table_aside()
            file.put_in_place(replacing=False)
        if corrections:
            write_whole(target.with_name(f"{target.name}.mapping.toml"), corrections)

    def put_table_aside(self) -> None:
        for path in (self.mapping, self.table):
            self.put_aside(path)

    def put_aside(self, path: Path | None) -> None:
        if path and path.is_file():
            self.path("earlier").mkdir(exist_ok=True)
            path.rename(free(self.path("earlier", path.name)))

    def copy_from(self, other: "Job") -> None:
        """Copy what describes the product and the bench. Readings and issued reports belong to the other job."""
        kept_back = shutil.ignore_patterns("*.db", "*.db-*", "issued", "earlier", "report.*", "exhibit-*", ".*")
        for source in other.folder.iterdir():
            if kept_back(other.folder, [source.name]) or source.is_symlink():
                continue
            if source.is_file():
                shutil.copyfile(source, self.folder / source.name)
            elif source != self.folder and not _is_job(source):
                shutil.copytree(source, self.folder / source.name, symlinks=True)


def inside(root: Path, path: Path) -> Path:
    with suppress(OSError, ValueError, RuntimeError):
        if path.resolve().is_relative_to(root):
            return path
    raise InputError(f"{path.name}: this leads out of the workbench's folder")


def _is_job(folder: Path) -> bool:
    return (folder / "device.toml").is_file() or (folder / "powers").is_dir()


def jobs_in(root: Path) -> Iterator[Job]:
    if _is_job(root):
        yield Job(root, ITSELF)
    for folder in sorted(root.iterdir(), key=lambda folder: folder.name.casefold()):
        with suppress(OSError):
            if folder.name != ITSELF and _is_job(folder) and folder.resolve().is_relative_to(root):
                yield Job(root, folder.name)


def new_job(root: Path, name: str) -> Job:
    """Make an empty folder. A name that is taken gets a number."""
    name = file_name(name)
    folder = next(
        root / n for n in _numbered(f"Job {name}" if name in (ITSELF, "powers") else name) if not (root / n).exists()
    )
    folder.mkdir()
    return Job(root, folder.name)


def _numbered(name: str) -> Iterator[str]:
    return (name if number == 1 else f"{name} {number}" for number in count(1))


def free(path: Path) -> Path:
    return next(own for stem in _numbered(path.stem) if not (own := path.with_stem(stem)).exists())


def file_name(name: str) -> str:
    """Return a name that every system can give a file, and that leads to no other folder."""
    fit = _UNFIT.sub("-", name.encode(errors="replace").decode()).strip(" .")
    stem, dot, suffix = fit.rpartition(".") if len(fit) > _LONGEST_NAME else (fit, "", "")
    fit = f"{(stem or suffix)[:_LONGEST_NAME].strip(' .')}{dot}{suffix[:5] if stem else ''}"
    return f"_{fit}" if not fit or _RESERVED.fullmatch(fit) else fit
