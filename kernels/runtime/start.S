/* Bare-metal start-up: runs main, and gives its result to the host through HTIF. */

    .section .text.start, "ax"
    .globl _start
_start:
    li t0, 0x6600 /* mstatus.FS and VS */
    csrs mstatus, t0
    lla sp, __stack_top
    call main
    slli a0, a0, 1
    ori a0, a0, 1
    lla t0, tohost
    sd a0, 0(t0)
1:  j 1b

    .section .tohost, "aw"
    .balign 64
    .globl tohost, fromhost
tohost:
    .dword 0
    .size tohost, 8
    .balign 64
fromhost:
    .dword 0
    .size fromhost, 8
