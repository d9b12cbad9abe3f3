# XLA's optimisation of machine code is most of the time that these tests take. The calls outside `jit` still get it.
QUICK_TO_COMPILE = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 0}
