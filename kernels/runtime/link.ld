/* A bare-metal program in HBM, with a 1 MiB stack after its data. */
ENTRY(_start)

PHDRS {
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS {
    . = 0x80000000;
    .text : { *(.text.start) *(.text .text.*) } :code
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) } :code
    /* On a page of its own, since simulators watch every store to that page. */
    .tohost : ALIGN(4096) { *(.tohost) } :data
    .data : ALIGN(4096) { *(.data .data.* .sdata .sdata.*) } :data
    .bss : ALIGN(4096) { *(.sbss .sbss.* .bss .bss.* COMMON) . = ALIGN(16) + 0x100000; __stack_top = .; } :data
}
