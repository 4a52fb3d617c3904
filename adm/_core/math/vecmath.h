/* Elementary functions without branches or tables, so that compilers vectorise loops over them. */
#ifndef ADM_VECMATH_H
#define ADM_VECMATH_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__GNUC__)
#define ADM_INLINE static inline __attribute__((always_inline))
#else
#define ADM_INLINE static __forceinline
#endif

#include "normal_polynomials.h"

#define ADM_LN2_HIGH 6.93147180369123816490e-01 /* 32 bits, so multiples of it are exact */
#define ADM_LN2_LOW 1.90821492927058770002e-10

ADM_INLINE uint64_t adm_bits(double x) { uint64_t u; memcpy(&u, &x, 8); return u; }
ADM_INLINE double adm_double(uint64_t u) { double x; memcpy(&x, &u, 8); return x; }

/* Unlike fmin and fmax these are one instruction. A NaN in x gives the bound. */
ADM_INLINE double adm_min(double x, double bound) { return x < bound ? x : bound; }
ADM_INLINE double adm_max(double x, double bound) { return x > bound ? x : bound; }
ADM_INLINE double adm_clip(double x, double low, double high) {
    return adm_min(adm_max(x, low), high);
}
ADM_INLINE double adm_where(int condition, double yes, double no) { return condition ? yes : no; }

/* x*y + z, rounded once if the processor can. Whether a compiler fuses the plain expression depends
   on what it has inlined, so this keeps the last bit where that has been seen to vary. */
ADM_INLINE double adm_multiply_add(double x, double y, double z) {
#if defined(__FMA__) || (defined(_MSC_VER) && defined(__AVX2__))
    return fma(x, y, z);
#else
    return x * y + z;
#endif
}

/* (e^r - 1)/r by its Taylor series, for |r| <= 0.35. */
ADM_INLINE double adm_exprel_small(double r) {
    double r2 = r * r;
    double even = 1.0 / 39916800, odd = 1.0 / 479001600;
    even = even * r2 + 1.0 / 362880; odd = odd * r2 + 1.0 / 3628800;
    even = even * r2 + 1.0 / 5040;   odd = odd * r2 + 1.0 / 40320;
    even = even * r2 + 1.0 / 120;    odd = odd * r2 + 1.0 / 720;
    even = even * r2 + 1.0 / 6;      odd = odd * r2 + 1.0 / 24;
    return 1.0 + r * (0.5 + r * (even + r * odd));
}

/* e^x, saturating at e^-708 and e^709. */
ADM_INLINE double adm_exp(double x) {
    const double shifter = 6755399441055744.0; /* 1.5 * 2^52: adding it rounds to an integer */
    double bounded = adm_clip(x, -708.0, 709.0);
    double shifted = bounded * 1.4426950408889634 + shifter, k = shifted - shifter;
    double r = (bounded - k * ADM_LN2_HIGH) - k * ADM_LN2_LOW;
    return (1.0 + r * adm_exprel_small(r)) * adm_double((adm_bits(shifted) + 1023) << 52);
}

/* As adm_exp, to 2e-7 and at half the cost. */
ADM_INLINE double adm_rough_exp(double x) {
    const double shifter = 6755399441056767.0; /* 1.5 * 2^52 + 1023 */
    double bounded = adm_clip(x, -708.0, 709.0);
    double shifted = bounded * 1.4426950408889634 + shifter;
    double r = bounded - (shifted - shifter) * 0.6931471805599453, r2 = r * r;
    double high = (0.0083338843 * r + 0.0418988127) * r2 + (0.1666688644 * r + 0.4999914084);
    return (high * r2 + (1.0 + r)) * adm_double(adm_bits(shifted) << 52);
}

/* As adm_log, to 4e-8. */
ADM_INLINE double adm_rough_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL, one = 0x3ff0000000000000ULL;
    uint64_t u = adm_bits(x) + (one - root_half);
    double k = adm_double((u >> 52) | 0x4330000000000000ULL) - (4503599627370496.0 + 1023.0);
    double m = adm_double((u & 0x000fffffffffffffULL) + root_half);
    double f = (m - 1.0) / (m + 1.0), f2 = f * f;
    return k * 0.6931471805599453 + f * ((0.4129766453 * f2 + 0.6665316367) * f2 + 2.0);
}

/* e^x, with 0 and infinity beyond the range of doubles. */
ADM_INLINE double adm_exp_unbounded(double x) {
    return adm_where(x > 709.0, HUGE_VAL, adm_where(x < -708.0, 0.0, adm_exp(x)));
}

/* log x for normal x > 0, from x = 2^k m and log m = 2 atanh((m-1)/(m+1)). Zero gives -709. */
ADM_INLINE double adm_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL, one = 0x3ff0000000000000ULL;
    uint64_t u = adm_bits(x) + (one - root_half);
    double k = adm_double((u >> 52) | 0x4330000000000000ULL) - (4503599627370496.0 + 1023.0);
    double m = adm_double((u & 0x000fffffffffffffULL) + root_half);
    double f = (m - 1.0) / (m + 1.0), f2 = f * f, f4 = f2 * f2;
    double even = 2.0 / 19, odd = 2.0 / 17;
    even = even * f4 + 2.0 / 15; odd = odd * f4 + 2.0 / 13;
    even = even * f4 + 2.0 / 11; odd = odd * f4 + 2.0 / 9;
    even = even * f4 + 2.0 / 7;  odd = odd * f4 + 2.0 / 5;
    even = even * f4 + 2.0 / 3;
    return k * 0.6931471805599453 + f * (2.0 + f2 * (even + f2 * odd));
}

ADM_INLINE double adm_log1p(double x) {
    double sum = 1.0 + x;
    return adm_log(sum) + adm_where(fabs(x) < 0.25, (x - (sum - 1.0)) * (1.0 - x), 0.0);
}

/* (1 - e^-x)/x for x >= 0. */
ADM_INLINE double adm_exprel_negative(double x) {
    double far = (1.0 - adm_exp(-x)) / adm_max(x, 0.25);
    return adm_where(x < 0.35, adm_exprel_small(-adm_clip(x, 1e-30, 0.35)), far);
}

/* log((e^x - 1)/x) for any finite x. */
ADM_INLINE double adm_log_exprel(double x) {
    return adm_max(x, 0.0) + adm_log(adm_exprel_negative(fabs(x)));
}

/* log(e^x + e^y) */
ADM_INLINE double adm_log_add(double x, double y) {
    return adm_max(x, y) + adm_log1p(adm_exp(adm_max(-fabs(x - y), -100.0)));
}

/* Phi(-x) exp(x^2/2) for x >= 0, to a relative 1e-12. */
ADM_INLINE double adm_mills(double x) {
    double t = 4.0 / (4.0 + x);
    return t * adm_scaled_tail(2.0 * t - 1.0);
}

/* Phi(-x) for 0 <= x <= 37. */
ADM_INLINE double adm_tail(double x) { return adm_exp(-0.5 * x * x) * adm_mills(x); }

/* The z with Phi(z) = below, to 1e-7. Both tails are passed so that the smaller keeps its digits. */
ADM_INLINE double adm_probit(double below, double above) {
    double r = sqrt(-2.0 * adm_log(adm_clip(adm_min(below, above), 1e-307, 0.5)));
    double y = 1.0 / sqrt(r), x = r - y * y * adm_quantile_gap(2.0 * y - 1.0);
    return adm_where(below < above, -x, x);
}

/* Eight multiply-adds, which GCC would otherwise unroll into scalar ones. */
ADM_INLINE void adm_add_scaled(double *total, const double *values, double weight) {
#if defined(_OPENMP) && defined(__GNUC__)
#pragma omp simd
#endif
    for (int i = 0; i < 8; i++) total[i] += weight * values[i];
}

/* Number `counter` of the SplitMix64 stream `key`, as a uniform in (0, 1). */
ADM_INLINE double adm_uniform(uint64_t key, uint64_t counter) {
    uint64_t z = key + counter * 0x9e3779b97f4a7c15ULL;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    z ^= z >> 31;
    return adm_double((z >> 12) | 0x3ff0000000000000ULL) - (1.0 - 1.1102230246251565e-16);
}

#endif
