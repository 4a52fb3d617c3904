"""What this processor and this build can run. Compiled for the baseline instruction set."""

cdef extern from *:
    """
    #if defined(_M_X64) && !defined(__GNUC__)
    #include <intrin.h>
    #define ADM_CPUID(leaf, out) __cpuidex((int *)out, leaf, 0)
    #define ADM_XGETBV(state) (state = (unsigned)_xgetbv(0))
    #elif defined(__x86_64__)
    #include <cpuid.h>
    #define ADM_CPUID(leaf, out) __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3])
    #define ADM_XGETBV(state) __asm__("xgetbv" : "=a"(state) : "c"(0) : "edx")
    #endif

    /* Whether the processor has these bits of CPUID leaf 7 besides AVX and FMA, and the operating
       system saves these registers. */
    static int adm_supports(unsigned features, unsigned registers) {
    #ifdef ADM_CPUID
        const unsigned fma_xsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
        unsigned out[4], state;
        ADM_CPUID(0, out);
        if (out[0] < 7) return 0;
        ADM_CPUID(1, out);
        if ((out[2] & fma_xsave_avx) != fma_xsave_avx) return 0;
        ADM_XGETBV(state);
        ADM_CPUID(7, out);
        return (state & registers) == registers && (out[1] & features) == features;
    #else
        return 0;
    #endif
    }
    #define ADM_AVX2 adm_supports(1u << 5, 0x06)
    /* With AVX2 go AVX-512's F, DQ and VL; and CD and BW, which Microsoft's compiler assumes. */
    #define ADM_AVX512 adm_supports(1u << 5 | 3u << 16 | 1u << 28 | 3u << 30, 0xe6)
    #ifdef _OPENMP
    #define ADM_OPENMP 1
    #else
    #define ADM_OPENMP 0
    #endif
    """
    bint ADM_AVX2, ADM_AVX512, ADM_OPENMP

HAS_AVX2 = bool(ADM_AVX2)
HAS_AVX512 = bool(ADM_AVX512)
HAS_OPENMP = bool(ADM_OPENMP)
