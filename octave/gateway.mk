# Builds the gateway for Octave. The project's Makefile includes this file. It is also the Makefile
# of the Octave package, whose layout the defaults describe.

MKOCTFILE ?= mkoctfile
GATEWAY ?= .
INCLUDE ?= .
OBJECTS ?= .
LIBRARY ?= libnearsys.a
# Beside nearsys_mex.m, which would shadow it from any other folder.
MEX ?= ../inst/nearsys_mex.mex

ifeq ($(shell uname -s),Darwin)
EXPORTS := -Wl,-exported_symbol,_mexFunction '-Wl,-exported_symbol,___octave_*' -Wl,-dead_strip
else
EXPORTS := -Wl,--version-script=$(GATEWAY)/exports.map -Wl,--gc-sections
endif

# From Octave 10 a MEX file is linked with liboctmex alone, but the state of Ctrl-C is in liboctave.
OCTAVE_LIBS = $(if $(shell $(MKOCTFILE) -p LIBOCTMEX 2>/dev/null),-loctave)

GATEWAY_SOURCES := $(wildcard $(GATEWAY)/*.c) $(GATEWAY)/host_octave.cpp
GATEWAY_OBJECTS := $(patsubst $(GATEWAY)/%,$(OBJECTS)/%.o,$(GATEWAY_SOURCES))

$(MEX): $(GATEWAY_OBJECTS) $(LIBRARY) $(GATEWAY)/exports.map
	$(MKOCTFILE) --mex -o $@ $(GATEWAY_OBJECTS) $(LIBRARY) $(EXPORTS) $(OCTAVE_LIBS) -lpthread -ldl

# Without --mex, for which Octave 10's mkoctfile adds a source of its own, and may then refuse -c -o.
$(GATEWAY_OBJECTS): $(OBJECTS)/%.o: $(GATEWAY)/% $(GATEWAY)/gateway.h $(INCLUDE)/nearsys.h
	@mkdir -p $(@D)
	$(MKOCTFILE) -c -I$(INCLUDE) $(WARNINGS) $< -o $@
