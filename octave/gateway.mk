# Builds the gateway for Octave. The project's Makefile includes this file. It is also the Makefile
# of the Octave package, which has everything in one folder, as the defaults say.

MKOCTFILE ?= mkoctfile
GATEWAY ?= .
INCLUDE ?= .
OBJECTS ?= .
LIBRARY ?= libnearsys.a
MEX ?= nearsys_mex.mex

ifeq ($(shell uname -s),Darwin)
EXPORTS := -Wl,-exported_symbol,_mexFunction -Wl,-dead_strip
else
EXPORTS := -Wl,--version-script=$(GATEWAY)/exports.map -Wl,--gc-sections
endif

GATEWAY_SOURCES := $(notdir $(wildcard $(GATEWAY)/*.c $(GATEWAY)/*.cpp))

$(MEX): $(GATEWAY_SOURCES:%=$(OBJECTS)/%.o) $(LIBRARY)
	$(MKOCTFILE) --mex -o $@ $^ $(EXPORTS) -lpthread -ldl

$(OBJECTS)/%.o: $(GATEWAY)/% $(GATEWAY)/gateway.h $(INCLUDE)/nearsys.h
	@mkdir -p $(@D)
	$(MKOCTFILE) --mex -c -I$(INCLUDE) $(WARNINGS) $< -o $@
