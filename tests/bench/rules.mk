# make bench. REPEATS=5 takes more runs; ONLY='kernel threads' takes only those parts.

build/tests/bench/measure: build/obj/tests/bench/measure.o $(EXAMPLES_LIB) build/lib/libvem.a
	$(LINK) $(VEM_LIBS)

bench: all build/tests/bench/measure
	@python3 $(srcdir)/tests/bench/bench.py build $(or $(REPEATS),3) $(or $(WITH_CHOLMOD),no) $(ONLY)
