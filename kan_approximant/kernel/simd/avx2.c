/* Four lanes. This code runs only after binding/module.c has found its instructions on the machine. */
#include "../kernel.h"

#if defined(__x86_64__)
#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC target("avx2,fma")
#endif

#define LANES 4
#include "../evaluator.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif

const InstructionSet avx2_set = {"avx2", fill, overlaps, survey, calibrate};
#endif
