"""Builds the Lambda package without Docker: `python -m infra.package [FOLDER]`."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from infra.elf import without_unmapped_bytes
from infra.template import ROOT, read_template

RUNTIME: str = read_template(ROOT / "template.yaml")["Globals"]["Function"]["Runtime"]
PYTHON_VERSION = RUNTIME.removeprefix("python")
GLIBC = (2, 34)  # Amazon Linux 2023
LIMIT_BYTES = 250 * 2**20
REQUIREMENTS = ROOT / "infra" / "requirements"
LIBRARIES = ROOT / "build" / "lambda-libraries"
PACKAGE = ROOT / "build" / "lambda"

AWS_SERVICES = {"s3", "sns", "sqs", "sts"}
UNUSED = (
    *("bin", ".lock", "**/tests", "numpy/f2py", "numpy/_core/include", "numpy/_core/lib"),
    *(f"**/*.{suffix}" for suffix in ("a", "c", "cpp", "h", "pxd", "pxi", "pyi", "pyx")),
)
NEVER_IN_LAMBDA = ("analysis", "cli", "synthetic", "validation", "__pycache__")


def find_python() -> str:
    """The runtime's version of Python. Only it can write bytecode that the runtime accepts."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")) / "versions"
    by_uv = subprocess.run(
        [sys.executable, "-m", "uv", "python", "find", "--no-project", PYTHON_VERSION],
        capture_output=True,
        text=True,
    )
    candidates = (
        os.environ.get("LAMBDA_PYTHON"),
        *map(str, pyenv.glob(f"{PYTHON_VERSION}.*/bin/python")),
        by_uv.stdout.strip(),
    )
    for python in candidates:
        if python and shutil.which(python):
            answer = subprocess.run([python, "--version"], capture_output=True, text=True)
            if answer.stdout.startswith(f"Python {PYTHON_VERSION}."):
                return python
    raise SystemExit(
        f"The Lambda package needs Python {PYTHON_VERSION}, and none was found. Install it "
        f"(.venv/bin/uv python install {PYTHON_VERSION}), or set LAMBDA_PYTHON to its path."
    )


def install(requirements: str, target: Path) -> None:
    """Unpack pinned wheels for Lambda's platform, whatever this machine's is."""
    platform = "x86_64-manylinux_{}_{}".format(*GLIBC)
    subprocess.run(
        [
            *(sys.executable, "-m", "uv", "pip", "install", "--quiet", "--no-deps"),
            *("--require-hashes", "--only-binary", ":all:", "--link-mode", "copy"),
            *("--python", sys.executable, "--python-version", PYTHON_VERSION),
            *("--python-platform", platform, "--target", target, "-r", REQUIREMENTS / requirements),
        ],
        check=True,
    )


def build(target: Path = PACKAGE) -> Path:
    python = find_python()
    _prepare_libraries(python)
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree(LIBRARIES, target, copy_function=_link_or_copy)
    for name in ("handlers", "sstcore"):
        shutil.copytree(ROOT / name, target / name, ignore=shutil.ignore_patterns(*NEVER_IN_LAMBDA))
        _compile(python, target / name, target)
    if unpacked_bytes(target) > LIMIT_BYTES:
        raise SystemExit(f"{target} is over Lambda's 250 MiB. Add to UNUSED in infra/package.py.")
    return target


def unpacked_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def _prepare_libraries(python: str) -> None:
    recipe = [ROOT / "infra" / name for name in ("package.py", "elf.py")]
    recipe += [REQUIREMENTS / name for name in ("lambda.txt", "expat.txt")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in recipe) + RUNTIME.encode())
    stamp = LIBRARIES.with_suffix(".sha256")
    if LIBRARIES.exists() and stamp.exists() and stamp.read_text() == digest.hexdigest():
        return
    stamp.unlink(missing_ok=True)
    shutil.rmtree(LIBRARIES, ignore_errors=True)
    install("lambda.txt", LIBRARIES)
    _add_expat()
    _prune()
    _compile(python, LIBRARIES, LIBRARIES)
    stamp.write_text(digest.hexdigest())


def _add_expat() -> None:
    """GDAL links to libexpat, which neither rasterio's wheel nor Lambda has.

    A current Debian's or Ubuntu's copy needs a newer glibc than Lambda's, so it comes from a wheel
    that bundles AlmaLinux 8's, which is kept patched and needs an older glibc.
    """
    with tempfile.TemporaryDirectory() as scratch:
        install("expat.txt", Path(scratch))
        (expat,) = Path(scratch).glob("*.libs/libexpat*")
        shutil.copy(expat, LIBRARIES / "rasterio.libs" / "libexpat.so.1")


def _prune() -> None:
    services = [path for path in LIBRARIES.glob("boto*/data/*") if path.is_dir()]
    unused = [path for path in services if path.name not in AWS_SERVICES]
    for path in unused + [path for pattern in UNUSED for path in LIBRARIES.glob(pattern)]:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
    for library in LIBRARIES.rglob("*.so*"):
        if ".so" in library.suffixes:
            library.write_bytes(without_unmapped_bytes(library.read_bytes()))


def _compile(python: str, folder: Path, package: Path) -> None:
    # Lambda's disk is read-only and a zip loses exact times, so the bytecode must not check them.
    subprocess.run(
        [
            *(python, "-W", "ignore", "-m", "compileall", "-q", "-j", "0"),
            *("--invalidation-mode", "unchecked-hash", "-s", package, "-p", "/var/task", folder),
        ],
        check=True,
    )


def _link_or_copy(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve() if sys.argv[1:] else PACKAGE
    if folder != PACKAGE and folder.exists() and any(folder.iterdir()):
        raise SystemExit(f"{folder} is not empty. Name a new folder.")
    print(f"{build(folder)}: {unpacked_bytes(folder) / 2**20:.0f} MiB unpacked")
