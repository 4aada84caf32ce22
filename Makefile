# Needs GNU make, after ./configure. Everything is built in build/.
#
#   all (the default)   the libraries, vem-run and the paper's examples
#   demo, paper         one of the paper's examples, or all six with their report
#   benchmarks          problems with outside answers, with their report
#   check               the tests; TESTS=element runs those whose path holds that text
#   install, uninstall  in the configured folders; DESTDIR and GNU's prefix, bindir and the like are honoured
#   dist, distcheck     a source archive, and a trial of it
#   bench, fuzz, coverage, abi, abi-check, clean, distclean
#
# Sources are found by wildcard. A folder that needs more has a rules.mk. V=1 shows the commands.

srcdir ?= .
MAKEFLAGS += --no-builtin-rules
.DELETE_ON_ERROR:
.SECONDEXPANSION:
.PHONY: all check demo paper bench fuzz clean distclean FORCE
all:

ifneq ($(filter-out clean distclean,$(or $(MAKECMDGOALS),all)),)
include build/config.mk
endif
build/config.mk: $(srcdir)/configure
	$(srcdir)/configure $(CONFIGURED_WITH) && touch $@

version_part = $(shell sed -n 's/^.define VEM_VERSION_$1 //p' $(srcdir)/include/vem/vem.h)
MAJOR := $(call version_part,MAJOR)
VERSION := $(MAJOR).$(call version_part,MINOR).$(call version_part,PATCH)

# $(call sources,PATTERNS) gives paths from the top of the tree, and $(call objects,SOURCES) what they compile to.
sources = $(sort $(patsubst $(srcdir)/%,%,$(wildcard $(addprefix $(srcdir)/,$1))))
objects = $(1:%.c=build/obj/%.o)
# $(call step,WORD) starts a recipe's line: it makes the target's folder and says what is being done.
step = @mkdir -p $(@D)$(if $V,; set -x,; printf '  %-5s %s\n' $1 $@);

# ---- Compiling -------------------------------------------------------------------------------------------------------

BASE_FLAGS = -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -Wall -Wextra -fPIC -fvisibility=hidden \
             -fno-math-errno $(SIMD_FLAGS) -I$(srcdir)/include
LIB_FLAGS = -I$(srcdir)/libvem $(VEM_CFLAGS) $(IO_CFLAGS)
EXAMPLE_FLAGS = -I$(srcdir)/examples $(VEM_CFLAGS) $(ZLIB_CFLAGS)
TEST_FLAGS = $(LIB_FLAGS) -I$(srcdir)/examples -I$(srcdir)/tests $(CHECK_CFLAGS)
KERNEL_FLAGS = -O3 -ffp-contract=fast
ISA_FLAGS_portable = -DLANES=2
ISA_FLAGS_avx2 = -DLANES=4 -mavx2 -mfma
ISA_FLAGS_avx512 = -DLANES=8 -mavx512f -mavx512dq -mavx512vl -mfma

# A rules.mk can set EXTRA_FLAGS for an object, and EXTRA_LIBS or more prerequisites for a program.
COMPILE = $(call step,CC) $(CC) $(BASE_FLAGS) $(PART_FLAGS) $(CPPFLAGS) $(CFLAGS) $(EXTRA_FLAGS) -MMD -MP -c $< -o $@
LINK = $(call step,LINK) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a %.so,$^) $(EXTRA_LIBS)

build/obj/libvem.%.o: PART_FLAGS = $(LIB_FLAGS)
build/obj/examples/%.o: PART_FLAGS = $(EXAMPLE_FLAGS)
build/obj/tests/%.o: PART_FLAGS = $(TEST_FLAGS)

build/obj/%.o: $(srcdir)/%.c build/config.mk
	$(COMPILE)

# libvem/mesh/sets.c becomes libvem.mesh.sets.o, since the members of an archive need distinct names.
library_objects = $(call objects,$(subst /,.,$1))
build/obj/libvem.%.o: $(srcdir)/libvem/$$(subst .,/,$$*).c build/config.mk
	$(COMPILE)

# A kernel (see libvem/base/isa.h) is compiled as any source is, which gives its scalar build, and once more for each
# instruction set. The library chooses among them as it runs.
CORE_SOURCES := $(filter-out libvem/io/%,$(call sources,libvem/*/*.c libvem/*/*/*.c))
KERNELS := $(shell cd $(srcdir) && grep -l 'ISA_NAME' $(CORE_SOURCES))
vector_objects = $(patsubst %.o,%-$1.o,$(call library_objects,$(KERNELS)))
KERNEL_OBJECTS := $(foreach isa,$(ISAS),$(call vector_objects,$(isa)))
$(call library_objects,$(KERNELS) libvem/linear/eigen.c libvem/model/matrix.c libvem/element/fitted/fit.c \
    libvem/base/cholesky.c): EXTRA_FLAGS = $(KERNEL_FLAGS)

define vector_build
$(call vector_objects,$1): build/obj/libvem.%-$1.o: $(srcdir)/libvem/$$$$(subst .,/,$$$$*).c build/config.mk
	$$(COMPILE) $$(KERNEL_FLAGS) -DVEM_ISA=$1 $(ISA_FLAGS_$1)
endef
$(foreach isa,$(ISAS),$(eval $(call vector_build,$(isa))))

# ---- Libraries -------------------------------------------------------------------------------------------------------

IO_SOURCES := $(call sources,libvem/io/*.c)
EXAMPLES_SOURCES := $(call sources,examples/meshes/*.c examples/report/*.c)
LIBRARIES := $(if $(filter yes,$(WITH_IO)),vem-io) vem
STATIC_LIBS := $(LIBRARIES:%=build/lib/lib%.a)
SHARED_LIBS := $(LIBRARIES:%=build/lib/lib%.so)
EXAMPLES_LIB := build/obj/libexamples.a

build/lib/libvem.a build/lib/libvem.so.$(VERSION): $(call library_objects,$(CORE_SOURCES)) $(KERNEL_OBJECTS)
build/lib/libvem-io.a build/lib/libvem-io.so.$(VERSION): $(call library_objects,$(IO_SOURCES))
$(EXAMPLES_LIB): $(call objects,$(EXAMPLES_SOURCES))

$(STATIC_LIBS) $(EXAMPLES_LIB):
	$(call step,AR) rm -f $@ && $(AR) rcs $@ $^

build/lib/libvem.so.$(VERSION): libvem_libs = $(VEM_LIBS)
build/lib/libvem.so.$(VERSION): $(srcdir)/libvem/libvem.map
build/lib/libvem-io.so.$(VERSION): libvem-io_libs = $(IO_LIBS) -lm -Wl,-rpath,'$$ORIGIN'
build/lib/libvem-io.so.$(VERSION): $(srcdir)/libvem/io/libvem-io.map build/lib/libvem.so

$(SHARED_LIBS:=.$(VERSION)): build/lib/%.so.$(VERSION):
	$(LINK) -shared -Wl,-soname,$*.so.$(MAJOR) -Wl,--version-script,$(filter %.map,$^) $($*_libs)

$(SHARED_LIBS): %: %.$(VERSION)
	@ln -sf $(<F) $@.$(MAJOR) && ln -sf $(@F).$(MAJOR) $@

# ---- Programs --------------------------------------------------------------------------------------------------------

# They use the shared libraries, which holds them to the public API.
RPATH = -Wl,-rpath,'$$ORIGIN/../lib'

RUN_SOURCES := $(if $(filter yes,$(WITH_IO)),$(call sources,examples/vem-run/*.c))
PAPER_SOURCES := $(call sources,examples/paper/*.c)
PAPER_MAINS := $(if $(PAPER_SOURCES),$(shell cd $(srcdir) && grep -l '^int main\b' $(PAPER_SOURCES)))
PAPER_PROGRAMS := $(PAPER_MAINS:examples/paper/%.c=build/bin/%)
VEM_RUN := $(if $(RUN_SOURCES),build/bin/vem-run)

RUN_PARTS := $(call objects,$(RUN_SOURCES)) $(EXAMPLES_LIB) $(SHARED_LIBS)

build/bin/vem-run: $(RUN_PARTS)
	$(LINK) $(RPATH) $(VEM_LIBS) $(ZLIB_LIBS)

$(PAPER_PROGRAMS): build/bin/%: build/obj/examples/paper/%.o \
                   $(call objects,$(filter-out $(PAPER_MAINS),$(PAPER_SOURCES))) $(EXAMPLES_LIB) build/lib/libvem.so
	$(LINK) $(RPATH) $(VEM_LIBS) $(ZLIB_LIBS)

all: $(STATIC_LIBS) $(SHARED_LIBS) $(VEM_RUN) $(if $(filter yes,$(WITH_ZLIB)),$(PAPER_PROGRAMS))

# ---- Tests -----------------------------------------------------------------------------------------------------------

TEST_SOURCES := $(call sources,tests/*/test_*.c tests/*/test_*.sh tests/*/test_*.py)
ifneq ($(WITH_IO),yes)
TEST_SOURCES := $(filter-out tests/io/% tests/fuzz/% tests/vem-run/% tests/benchmarks/%,$(TEST_SOURCES))
endif
TEST_PROGRAMS := $(patsubst %.c,build/%,$(filter %.c,$(TEST_SOURCES)))
SUPPORT_OBJECTS := $(call objects,$(call sources,tests/support/*.c))
CHOSEN_TESTS := $(foreach t,$(TEST_SOURCES),$(if $(strip $(foreach w,$(or $(TESTS),/),$(findstring $w,$t))),$t))
TEST_LOGS := $(CHOSEN_TESTS:%=build/%.log)

build/obj/tests/support/main.o: EXTRA_FLAGS = -DSOURCE_DIR='"$(abspath $(srcdir))"' -DBUILD_DIR='"$(CURDIR)/build"'

$(TEST_PROGRAMS): build/%: build/obj/%.o $(SUPPORT_OBJECTS) $(EXAMPLES_LIB) $(STATIC_LIBS)
	$(LINK) $(IO_LIBS) $(VEM_LIBS) $(ZLIB_LIBS) $(CHECK_LIBS) -pthread

RUN_TEST = @mkdir -p $(@D); VEM_SOURCE_DIR='$(abspath $(srcdir))' VEM_BUILD_DIR='$(CURDIR)/build' \
           CC='$(CC)' LDFLAGS='$(LDFLAGS)' $(srcdir)/tests/support/runner.sh run $< $@
build/tests/%.c.log: build/tests/% FORCE
	$(RUN_TEST)
build/tests/%.log: $(srcdir)/tests/% all FORCE
	$(RUN_TEST)

ifeq ($(WITH_CHECK) $(WITH_ZLIB),yes yes)
check: $(TEST_LOGS)
	@$(srcdir)/tests/support/runner.sh total $^
else
check:
	@echo "The tests need Check and zlib: install the package check and zlib1g-dev, and configure again." >&2; exit 1
endif

# ---- The rest --------------------------------------------------------------------------------------------------------

clean:
	rm -rf $(filter-out build/config.%,$(wildcard build/*))

distclean:
	rm -rf build

include $(wildcard $(addprefix $(srcdir)/,pkgconfig/rules.mk examples/*/rules.mk tests/*/rules.mk))
-include $(wildcard build/obj/*.d build/obj/*/*/*.d)
