# For vector intrinsics: make CC='clang-19 --target=riscv64-linux-gnu -march=rv64gcv -fuse-ld=lld'
CC = riscv64-linux-gnu-gcc
CFLAGS = -O2 -g -static -Wall -Wextra -Werror
TICKSCOPE = tickscope

kernel.elf: kernel.c npu.h
	$(CC) $(CFLAGS) kernel.c -o $@

.PHONY: run analyze view
run: kernel.elf
	$(TICKSCOPE) run kernel.elf

analyze view: kernel.elf
	$(TICKSCOPE) $@ kernel.elf --break kernel --call
