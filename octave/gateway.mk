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
EXPORTS := -Wl,-exported_symbol,_mexFunction -Wl,-dead_strip
else
EXPORTS := -Wl,--version-script=$(GATEWAY)/exports.map -Wl,--gc-sections
endif

GATEWAY_OBJECTS := $(patsubst $(GATEWAY)/%,$(OBJECTS)/%.o,$(wildcard $(GATEWAY)/*.c $(GATEWAY)/*.cpp))

$(MEX): $(GATEWAY_OBJECTS) $(LIBRARY)
	$(MKOCTFILE) --mex -o $@ $^ $(EXPORTS) -lpthread -ldl

$(GATEWAY_OBJECTS): $(OBJECTS)/%.o: $(GATEWAY)/% $(GATEWAY)/gateway.h $(INCLUDE)/nearsys.h
	@mkdir -p $(@D)
	$(MKOCTFILE) --mex -c -I$(INCLUDE) $(WARNINGS) $< -o $@
