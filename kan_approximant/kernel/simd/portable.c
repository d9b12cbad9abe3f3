/* Two lanes: SSE2 on x86-64 and NEON on ARM, which every such machine has. */
#include "../kernel.h"

#define LANES 2
#include "../evaluator.h"

const InstructionSet portable_set = {"portable", fill, overlaps, survey, calibrate};
