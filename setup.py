"""Builds the kernels once for each instruction set, with OpenMP where the compiler has it."""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

CORE = Path("adm/_core")

# Keep these in step with the features that _cpu.pyx asks the processor for.
AVX2 = ["-mavx2", "-mfma"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl", "-mprefer-vector-width=512"]
VARIANT_FLAGS = {"_cpu": [], "_general": [], "_baseline": [], "_avx2": AVX2, "_avx512": AVX512}

# The two -fno flags let clamps and square roots vectorise. -ffast-math is never an option: it
# would switch on flush-to-zero in the user's whole process.
UNIX_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]

# (compile, link) flags to try: GCC and Clang, then Apple's clang with libomp.
UNIX_OPENMP = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]
OPENMP_PROGRAM = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    """Chooses flags once the compiler is known."""

    def finalize_options(self) -> None:
        """Compile the variants side by side."""
        super().finalize_options()
        self.parallel = self.parallel or min(os.cpu_count() or 1, 3)

    def links(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        """Whether a small OpenMP program builds with these flags."""
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROGRAM)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True

    def openmp_flags(self, candidates: list[tuple[list[str], list[str]]]) -> tuple[list[str], ...]:
        """The first flags that work, or none, with a warning."""
        if not os.environ.get("ADM_NO_OPENMP"):
            for flags in candidates:
                if self.links(*flags):
                    return flags
        print("WARNING: building adm without OpenMP: it will use one thread.", file=sys.stderr)
        return [], []

    def build_extensions(self) -> None:
        """Give every extension its flags."""
        msvc = self.compiler.compiler_type == "msvc"
        compile_flags, link_flags = self.openmp_flags([(["/openmp"], [])] if msvc else UNIX_OPENMP)
        extra = os.environ.get("ADM_EXTRA_FLAGS", "").split()  # for `make sanitize`
        for extension in self.extensions:
            extension.extra_compile_args += (
                (["/O2"] if msvc else UNIX_FLAGS) + compile_flags + extra
            )
            extension.extra_link_args += link_flags + extra
        super().build_extensions()


def extensions() -> list[Extension]:
    """The vector variants are built for x86-64 with GCC or Clang; elsewhere the baseline serves."""
    x86 = sysconfig.get_platform().endswith("x86_64")
    shared = [str(path) for path in sorted([*CORE.glob("*.h"), *CORE.glob("*.pxi")])]
    return [
        Extension(
            f"adm._core.{name}",
            [str(CORE / f"{name}.pyx")],
            include_dirs=[str(CORE)],
            depends=shared,
            extra_compile_args=list(flags),
        )
        for name, flags in VARIANT_FLAGS.items()
        if x86 or not flags
    ]


setup(
    ext_modules=cythonize(
        extensions(),
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "initializedcheck": False,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
)
