#include "textflag.h"

// The byte offset, within a register, of the complex number that each lane belongs to.
DATA lanes<>+0(SB)/8, $0
DATA lanes<>+8(SB)/8, $0
DATA lanes<>+16(SB)/8, $16
DATA lanes<>+24(SB)/8, $16
GLOBL lanes<>(SB), RODATA|NOPTR, $32

DATA ones<>+0(SB)/8, $1.0
DATA ones<>+8(SB)/8, $0.0
DATA ones<>+16(SB)/8, $1.0
DATA ones<>+24(SB)/8, $0.0
GLOBL ones<>(SB), RODATA|NOPTR, $32

// ELIMINATE subtracts conj(row[i]) row / pivot from each later row i, in the block of columns
// at R11. Column j is masked in registers, since a narrow store would stall the next wide load.
#define ELIMINATE(row, turned, isJ, x, re, im, one, inverse, zero, loop) \
	MOVQ         R9, AX; \
	SUBQ         R11, AX; \
	VMOVQ        AX, X2; \
	VPBROADCASTQ X2, Y2; \
	VPCMPEQQ     lanes<>(SB), Y2, Y2; \
	VMOVUPD      (DI)(R11*1), row; \
	VBLENDVPD    isJ, one, row, row; \
	VMULPD       inverse, row, row; \
	VPERMILPD    $0x55, row, turned; \
	VADDSUBPD    turned, zero, turned; \
	LEAQ         (DI)(R11*1), BX; \
	LEAQ         16(R9), CX; \
loop: \
	ADDQ         R8, BX; \
	VBROADCASTSD (DI)(CX*1), Y4; \
	VBROADCASTSD 8(DI)(CX*1), Y5; \
	VANDNPD      (BX), isJ, x; \
	VFNMADD231PD row, re, x; \
	VFMADD231PD  turned, im, x; \
	VMOVUPD      x, (BX); \
	ADDQ         $16, CX; \
	CMPQ         CX, R8; \
	JLT          loop

// func whitenAVX2(w, a *complex128, n int, tolerance, least float64)
//
//	DI row j of w     R8 bytes in a row     R10 bytes before the last column
//	SI row j of a     R9 bytes before column j
TEXT ·whitenAVX2(SB), NOSPLIT, $0-40
	MOVQ    w+0(FP), DI
	MOVQ    a+8(FP), SI
	MOVQ    n+16(FP), R8
	VMOVSD  tolerance+24(FP), X10
	VMOVSD  least+32(FP), X11
	SHLQ    $4, R8
	LEAQ    -16(R8), R10
	XORQ    R9, R9
	VMOVUPD ones<>(SB), Y12
	VXORPD  X13, X13, X13

pivot:
	VMOVSD   (DI)(R9*1), X8
	VMULSD   (SI)(R9*1), X10, X0
	VUCOMISD X0, X8
	JLS      dependent
	VUCOMISD X11, X8
	JLS      dependent
	VDIVSD   X8, X12, X8
	CMPQ     R9, R10
	JEQ      scale
	VBROADCASTSD X8, Y9
	XORQ     R11, R11

pair:
	ELIMINATE(Y0, Y1, Y2, Y3, Y4, Y5, Y12, Y9, Y13, pairLoop)
	ADDQ $32, R11
	CMPQ R11, R10
	JLT  pair
	JGT  scale
	ELIMINATE(X0, X1, X2, X3, X4, X5, X12, X9, X13, lastLoop)

scale:
	VSQRTSD  X8, X13, X8
	VMOVUPD  X8, (DI)(R9*1)
	VMOVDDUP X8, X8
	XORQ     CX, CX

scaleLoop:
	CMPQ    CX, R9
	JEQ     clearNext
	VMULPD  (DI)(CX*1), X8, X0
	VMOVUPD X0, (DI)(CX*1)
	ADDQ    $16, CX
	JMP     scaleLoop

dependent:
	LEAQ (DI)(R9*1), BX
	MOVQ R9, CX

clearColumn:
	VMOVUPD X13, (BX)
	ADDQ    R8, BX
	ADDQ    $16, CX
	CMPQ    CX, R8
	JLT     clearColumn
	XORQ    CX, CX

clearRow:
	VMOVUPD X13, (DI)(CX*1)

clearNext:
	ADDQ $16, CX
	CMPQ CX, R8
	JLT  clearRow
	ADDQ R8, DI
	ADDQ R8, SI
	ADDQ $16, R9
	CMPQ R9, R8
	JLT  pivot
	VZEROUPPER
	RET
