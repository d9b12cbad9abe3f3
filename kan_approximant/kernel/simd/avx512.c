/* Eight lanes. This code runs only after binding/module.c has found its instructions on the machine.
 * scripts/sanitize defines EMULATE_AVX512, which builds the same eight lanes from instructions that every x86-64 has. */
#include "../kernel.h"

#if defined(__x86_64__)
#if defined(EMULATE_AVX512)
#elif defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,avx512vl,avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512dq,avx512vl,avx2,fma")
#endif

#define LANES 8
#include "../evaluator.h"

#if defined(__clang__) && !defined(EMULATE_AVX512)
#pragma clang attribute pop
#endif

const InstructionSet avx512_set = {"avx512", fill, overlaps, survey, calibrate};
#endif
