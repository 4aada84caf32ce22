# make benchmarks. ONLY='strip roof' takes the problems whose names hold those words, and ONLY=quick the short ones.

.PHONY: benchmarks
build/examples/print_mesh: build/obj/examples/benchmarks/print_mesh.o $(EXAMPLES_LIB) build/lib/libvem.a
	$(LINK) $(VEM_LIBS)

build/tests/benchmarks/test_quick.py.log: build/examples/print_mesh

benchmarks: all build/examples/print_mesh
	@VEM_BUILD_DIR='$(CURDIR)/build' python3 -B $(srcdir)/examples/benchmarks/benchmarks.py $(ONLY)
