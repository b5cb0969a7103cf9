"""Builds a wheel: the one package that vendoring.py lays out, with its hot path compiled by mypyc."""

import os
import re
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from pathlib import Path

from setuptools import find_namespace_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# A build frontend runs this file without its directory on the path.
sys.path.insert(0, str(Path(__file__).resolve().parent))

from vendoring import INTERNAL, PUBLIC, VENDORED, installed_path, vendor

HOT_PATH = [
    "engine/**/*.py",
    "gateway/day/*.py",
    "gateway/journal/**/*.py",
    "gateway/protocols/*/*.py",
    "gateway/sessions/**/*.py",
    "specs/wire/fix/codec.py",
    "specs/wire/fix/datatypes.py",
    "specs/wire/fix/message.py",
    "specs/wire/fix/reader.py",
    "specs/wire/fix/tables.py",
    "specs/wire/fix/tags.py",
    "specs/wire/fix/fault_finder.py",
    "specs/wire/position.py",
    "specs/wire/soup.py",
    "specs/wire/speed/*.py",
]
SKIP_LINE = "# mypyc: skip"
# mypyc makes a call of every small step, such as storing a byte, and only the linker can inline those. With GCC's own
# budget for inlining, it runs out before it gets to them. A compiler that refuses these flags builds without them.
TUNING = [
    "-O2",
    "-flto=auto",
    "--param=max-inline-insns-auto=100",
    "--param=inline-unit-growth=400",
    "-ftree-vectorize",
    "-fvect-cost-model=dynamic",
    "-fno-plt",
]


def hot_modules():
    paths = {path for pattern in HOT_PATH for path in Path().glob(pattern) if path.name != "__init__.py"}
    return sorted(path for path in paths if SKIP_LINE not in path.read_text("utf-8").splitlines())


def why_unable(scratch, flags):
    """A compiler without Python's headers or a linker is as good as none, so build a real library to find out."""
    # These are setuptools' own copies, which exist only once it is imported.
    from distutils.ccompiler import new_compiler
    from distutils.sysconfig import customize_compiler, get_python_inc

    probe = Path(scratch, "probe.c")
    probe.write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
    try:
        compiler = new_compiler()
        customize_compiler(compiler)
        objects = compiler.compile([str(probe)], scratch, include_dirs=[get_python_inc()], extra_postargs=flags)
        if compiler.compiler_type == "unix":
            compiler.link_shared_object(objects, str(probe.with_suffix(".so")), extra_postargs=flags)
    except (CCompilerError, ExecError, PlatformError, OSError) as error:
        return error
    return None


def mend_deallocators(source):
    """mypyc 2.5 gives `acyclic` classes CPython's trashcan, which writes to a collector's header that they lack.

    That corrupts memory when one is freed from deep inside other objects. They form no long chains, so they do without.
    Returns whether the file had any.
    """

    def mended(deallocator):
        is_tracked = "PyObject_GC_UnTrack" in deallocator[0]
        return deallocator[0] if is_tracked else re.sub(r".*CPy_TRASHCAN_.*\n", "", deallocator[0])

    generated = source.read_text("utf-8")
    patched = re.sub(r"(?ms)^\w+_dealloc\(.*?^\}", mended, generated)
    source.write_text(patched, "utf-8")
    return patched != generated


def spare_glue(source):
    """Half of the C runs once, at import, or only to let interpreted code in. Optimizing it would slow the build."""
    glue = (
        r"\w*___top_level__|CPy(?:Init|Exec|Py_|GlobalsInit)\w*|\w+_vtable_setup|\w+_[gs]et_\w+(?=\(\w+Object \*self)"
    )
    definition = rf"(?m)^(?=(?:\w[\w ]*[ *])?(?:{glue})\([^\n;]*$)"
    source.write_text(re.sub(definition, '__attribute__((optimize("O0"))) ', source.read_text("utf-8")), "utf-8")


def extensions(vendored, scratch):
    if os.environ.get("TESTFLOOR_PURE") == "1":
        return []
    if error := why_unable(scratch, []):
        print(f"testfloor: no working C compiler, so this build is interpreted ({error})", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    arguments = ["--follow-imports=silent", f"--cache-dir={os.devnull}", f"--config-file={Path.cwd()}/pyproject.toml"]
    # The hot path uses nothing of the public package, so mypy is spared the time to read what that imports.
    arguments += ["--shadow-file", os.path.join(PUBLIC, "__init__.py"), os.devnull]
    arguments += [str(installed_path(path)) for path in hot_modules()]
    generated = Path(scratch, "mypyc")
    # mypy looks for modules in the working directory first, and mypyc puts these relative paths in tracebacks.
    with chdir(vendored):
        library, *shims = mypycify(
            arguments,
            opt_level="2",
            debug_level="0",
            multi_file=True,
            group_name=f"{INTERNAL}.hot_path",
            target_dir=str(generated),
        )
    # mypyc 2.5 writes the headers of a library that is inside a package where its other C files do not look.
    library.include_dirs.append(str(generated.joinpath(*INTERNAL.split("."))))
    if not sum(map(mend_deallocators, generated.rglob("__native*.c"))):
        sys.exit("testfloor: `mend_deallocators` in setup.py found nothing to mend in what this mypyc generates")
    if not why_unable(scratch, ["-Werror", *TUNING]):
        for source in generated.rglob("__native*.c"):
            spare_glue(source)
        library.extra_compile_args = [*library.extra_compile_args, *TUNING]
        library.extra_link_args = [*library.extra_link_args, *TUNING]
    return [library, *shims]


class ParallelBuild(build_ext):
    """setuptools compiles one library's files one after another, and nearly all of ours are in one library."""

    def build_extensions(self):
        self.parallel = os.cpu_count()
        compile_serially = self.compiler.compile
        with ThreadPoolExecutor(self.parallel) as pool:

            def compile_in_parallel(sources, **options):
                largest_first = sorted(sources, key=os.path.getsize, reverse=True)
                objects = pool.map(lambda source: compile_serially([source], **options)[0], largest_first)
                return list(objects)

            self.compiler.compile = compile_in_parallel
            super().build_extensions()


def packages(root, names):
    return find_namespace_packages(root, include=[*names, *(f"{name}.*" for name in names)])


if "bdist_wheel" in sys.argv:
    # A fresh directory, because a library left by an earlier build would be packed too and shadow newer source.
    with tempfile.TemporaryDirectory() as scratch:
        vendored = Path(scratch, "vendored")
        vendor(vendored)
        setup(
            packages=packages(vendored, [PUBLIC]),
            package_dir={"": str(vendored)},
            ext_modules=extensions(vendored, scratch),
            cmdclass={"build_ext": ParallelBuild},
            options={"build": {"build_base": scratch}, "egg_info": {"egg_base": scratch}},
        )
elif "editable_wheel" in sys.argv:
    # The source runs where it lies, so it needs its plain names.
    setup(packages=packages(".", [PUBLIC, *VENDORED]))
else:
    # Metadata, which the wheel may reuse, or an sdist, which MANIFEST.in gives the other three packages.
    setup(packages=packages(".", [PUBLIC]))
