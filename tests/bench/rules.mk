# make bench. REPEATS=5 takes more runs; ONLY='solver threads' takes only those parts.

CHOLMOD_CFLAGS ?= -isystem /usr/include/suitesparse
CHOLMOD_LIBS ?= -lcholmod
BENCH_PROGRAMS := build/tests/bench/measure build/tests/bench/factor

build/obj/tests/bench/cholmod.o: EXTRA_FLAGS = -DWITH_CHOLMOD $(CHOLMOD_CFLAGS)
build/obj/tests/bench/cholmod.o: $(srcdir)/tests/bench/factor.c
	$(COMPILE)
build/tests/bench/cholmod: EXTRA_LIBS = $(CHOLMOD_LIBS)
$(BENCH_PROGRAMS) build/tests/bench/cholmod: build/%: build/obj/%.o $(EXAMPLES_LIB) $(STATIC_LIBS)
	$(LINK) $(IO_LIBS) $(VEM_LIBS)

# CHOLMOD is a peer that may be absent.
bench: all $(BENCH_PROGRAMS) build/examples/print_mesh build/python
	@$(MAKE) -s build/tests/bench/cholmod >/dev/null 2>&1 || :
	@VEM_BUILD_DIR='$(CURDIR)/build' python3 -B $(srcdir)/tests/bench/bench.py $(or $(REPEATS),3) $(ONLY)
