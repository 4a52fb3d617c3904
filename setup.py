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
HEADERS = CORE / "math"
IS_FOR_WINDOWS = sysconfig.get_platform().startswith(("win", "mingw"))

# Cython's code for memoryviews takes longer to compile than most kernels, so all share one copy.
SHARED_MODULE = "adm._core.memoryviews"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
}

# Keep these in step with the features that processor.pyx asks the processor for.
AVX2 = ["-mavx2", "-mfma"]
AVX512 = [*AVX2, "-mavx512f", "-mavx512dq", "-mavx512vl", "-mprefer-vector-width=512"]
VARIANT_FLAGS = {"baseline": [], "avx2": AVX2, "avx512": AVX512}
MSVC_VARIANT_FLAGS = {"baseline": [], "avx2": ["/arch:AVX2"], "avx512": ["/arch:AVX512"]}

# The two -fno flags let clamps and square roots vectorise. -ffast-math is never an option: it
# would switch on flush-to-zero in the user's whole process.
UNIX_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]

# (compile, link) flags to try: GCC and Clang, then Apple's clang with libomp.
UNIX_OPENMP = [(["-fopenmp"], ["-fopenmp"]), (["-Xpreprocessor", "-fopenmp"], ["-lomp"])]
# On Windows, GCC spills AVX registers to places on the stack that it has not aligned.
ALIGNS_ITS_STACK = "#if defined(_WIN32) && !defined(__clang__)\n#error\n#endif\nint main(void) {}\n"
OPENMP_PROGRAM = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    """Chooses flags once the compiler is known."""

    def finalize_options(self) -> None:
        """Compile the variants side by side, and only those that are out of date."""
        super().finalize_options()
        self.parallel = self.parallel or min(os.cpu_count() or 1, 8)
        if self.editable_mode:
            # pip's own folder is temporary, so every module would be compiled again each time.
            self.build_lib = "build/editable"

    def links(self, program: str, compile_flags: list[str], link_flags: list[str]) -> bool:
        """Whether a small program builds with these flags."""
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(program)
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
                if self.links(OPENMP_PROGRAM, *flags):
                    return flags
        print("WARNING: building adm without OpenMP: it will use one thread.", file=sys.stderr)
        return [], []

    def build_extensions(self) -> None:
        """Give every extension its flags."""
        msvc = self.compiler.compiler_type == "msvc"
        compile_flags, link_flags = self.openmp_flags([(["/openmp"], [])] if msvc else UNIX_OPENMP)
        extra = os.environ.get("ADM_EXTRA_FLAGS", "").split()  # for `make sanitize`
        optimisation = ["/O2"] if msvc else UNIX_FLAGS
        if IS_FOR_WINDOWS and not msvc and not self.links(ALIGNS_ITS_STACK, [], []):
            print("WARNING: GCC builds only adm's slower kernels here. Use Clang.", file=sys.stderr)
            self.extensions = [one for one in self.extensions if variant_of(one) == "baseline"]
        for module in self.extensions:
            by_variant = MSVC_VARIANT_FLAGS if msvc else VARIANT_FLAGS
            module.extra_compile_args += (
                by_variant[variant_of(module)] + optimisation + compile_flags + extra
            )
            module.extra_link_args += link_flags + extra
        super().build_extensions()


def variant_of(module: Extension) -> str:
    """The instruction set that a module is built for."""
    return module.name.partition(".kernels_")[2] or "baseline"


def extension(name: str, source: Path) -> Extension:
    """A compiled module. Cython finds the .pxd files that it depends on, but not every header."""
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[HEADERS.as_posix()],
        depends=["setup.py", *(header.as_posix() for header in sorted(HEADERS.glob("*.h")))],
    )


def translate(modules: list[Extension], folder: str) -> list[Extension]:
    """Turn Cython into C, in a folder of its own so that one source can give several modules."""
    return cythonize(
        modules,
        build_dir=f"build/cython/{folder}",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED_MODULE,
    )


def wanted_variants() -> list[str]:
    """All of them; or with ADM_VARIANTS=fastest, where Linux can tell, the one that runs here."""
    if not sysconfig.get_platform().endswith(("x86_64", "amd64")):
        return ["baseline"]
    description = Path("/proc/cpuinfo")
    if os.environ.get("ADM_VARIANTS") != "fastest" or not description.exists():
        return list(VARIANT_FLAGS)
    features = set(description.read_text().split())
    supported = [
        variant
        for variant, flags in VARIANT_FLAGS.items()
        if all(flag.removeprefix("-m") in features for flag in flags if "=" not in flag)
    ]
    return supported[-1:]


def extensions() -> list[Extension]:
    """Each kernels.pyx once for each variant, and every other .pyx file once."""
    modules = []
    single = [Extension(SHARED_MODULE, [])]
    for source in sorted(CORE.rglob("*.pyx")):
        name = ".".join(source.with_suffix("").parts)
        if source.name == "kernels.pyx":
            for variant in wanted_variants():
                module = extension(f"{name}_{variant}", source)
                modules += translate([module], variant)
        else:
            single.append(extension(name, source))
    modules += translate(single, "single")
    # The longest first, so that no core is left waiting for it at the end.
    return sorted(modules, key=lambda module: -Path(module.sources[0]).stat().st_size)


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildKernels})
