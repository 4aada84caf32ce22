# make paper, make demo

PAPER_EXAMPLES := bar2d beam2d cook bar3d beam3d plate

build/obj/examples/paper/solve.o: EXTRA_FLAGS = -DREFERENCE_DIR='"$(abspath $(srcdir))/examples/paper/reference"'

# The examples run side by side, the longest first. A missed limit fails the target, but only once the report is there.
paper: $(PAPER_PROGRAMS)
	@rm -rf build/paper && mkdir -p build/paper
	@printf '%s\n' $(PAPER_EXAMPLES) | tac | xargs -P "$$(nproc)" -I @ env build/bin/@ build/paper; status=$$?; \
	build/bin/paper-report build/paper/report.html $(PAPER_EXAMPLES:%=build/paper/%.html) && \
	echo "Open $(CURDIR)/build/paper/report.html" && exit $$status

demo: all
	@echo "A cantilever of 384 hexahedra swings for 300 steps. Its tip is compared with quadratic finite elements."
	@build/bin/beam3d build/demo H1 24x4x4 fitted
	@echo "The history and the figures are in $(CURDIR)/build/demo"
	@echo "Open $(CURDIR)/build/demo/beam3d.html"
