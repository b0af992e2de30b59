CARGO ?= cargo
MKOCTFILE ?= mkoctfile
TARGET := $(or $(CARGO_TARGET_DIR),target)
RELEASE := $(TARGET)/release

.PHONY: all library header
all: matlab/nearsys_mex.mex

library:
	$(CARGO) build --release --locked

$(RELEASE)/libnearsys.a: library ;

header: library
	cp "$$(ls -t $(RELEASE)/build/nearsys-*/out/nearsys.h | head -n 1)" include/nearsys.h

GATEWAY := $(patsubst matlab/gateway/%,$(TARGET)/gateway/%.o,$(wildcard matlab/gateway/*.c matlab/gateway/*.cpp))

$(TARGET)/gateway/%.o: matlab/gateway/% matlab/gateway/gateway.h include/nearsys.h
	@mkdir -p $(@D)
	$(MKOCTFILE) --mex -c -Iinclude -Wall -Wextra -Werror $< -o $@

matlab/nearsys_mex.mex: $(GATEWAY) $(RELEASE)/libnearsys.a
	$(MKOCTFILE) --mex -o $@ $^ -Wl,--version-script=matlab/gateway/exports.map -Wl,--gc-sections
