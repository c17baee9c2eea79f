#include "go_asm.h"
#include "textflag.h"

// Both kernels take a block of columns at a time and go down its rows. For each row they sum
// re(a) b and im(a) b apart, and join them at the end: sum re(a) b + j sum im(a) b.
//
//	R8  bytes in a row of b and dst     DI  dst at this row and block
//	R9  bytes between rows of op(a)     SI  a at this row
//	R10 bytes between its columns       BX  b at this block
//	R11 bytes of a row done             CX, DX  a and b in the inner loop
//	R12 rows left                       R13 inner steps left

#define STRIDES \
	MOVQ product_cols(AX), R8; \
	MOVQ product_rowStep(AX), R9; \
	MOVQ product_innerStep(AX), R10; \
	SHLQ $4, R8; \
	SHLQ $4, R9; \
	SHLQ $4, R10; \
	XORQ R11, R11

#define FIRST_ROW \
	MOVQ product_dst(AX), DI; \
	MOVQ product_a(AX), SI; \
	MOVQ product_b(AX), BX; \
	ADDQ R11, DI; \
	ADDQ R11, BX; \
	MOVQ product_rows(AX), R12

#define FIRST_STEP \
	MOVQ SI, CX; \
	MOVQ BX, DX; \
	MOVQ product_inner(AX), R13

#define NEXT_STEP(label) \
	ADDQ R10, CX; \
	ADDQ R8, DX; \
	DECQ R13; \
	JNZ  label

#define NEXT_ROW(label) \
	ADDQ R9, SI; \
	ADDQ R8, DI; \
	DECQ R12; \
	JNZ  label

// JOIN leaves re x reSign + j im x imSign in re.
#define JOIN(re, im, reSign, imSigns) \
	VPERMILPD   $0x55, im, im; \
	VMULPD      reSign, re, re; \
	VFMADD231PD imSigns, im, re

// func productAVX512(p *product)
TEXT ·productAVX512(SB), NOSPLIT, $0-8
	MOVQ p+0(FP), AX
	STRIDES
	VBROADCASTSD product_reSign(AX), Z12
	VBROADCASTSD product_imSign(AX), Z13
	VXORPD       X0, X0, X0
	VSUBPD       Z13, Z0, Z0
	VUNPCKLPD    Z13, Z0, Z13            // -imSign, imSign

block:
	// K1 and K2 select the up to 8 columns that are left.
	MOVQ    R8, CX
	SUBQ    R11, CX
	SHRQ    $3, CX
	MOVQ    $16, DX
	CMPQ    CX, DX
	CMOVQGT DX, CX
	MOVL    $1, DX
	SHLL    CX, DX
	DECL    DX
	KMOVW   DX, K1
	SHRL    $8, DX
	KMOVW   DX, K2
	FIRST_ROW
	CMPQ    CX, $8
	JLE     narrowRow

row:
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	FIRST_STEP

step:
	VMOVUPD      (DX), Z4
	VMOVUPD.Z    64(DX), K2, Z5
	VBROADCASTSD (CX), Z6
	VBROADCASTSD 8(CX), Z7
	VFMADD231PD  Z4, Z6, Z0
	VFMADD231PD  Z4, Z7, Z1
	VFMADD231PD  Z5, Z6, Z2
	VFMADD231PD  Z5, Z7, Z3
	NEXT_STEP(step)
	JOIN(Z0, Z1, Z12, Z13)
	JOIN(Z2, Z3, Z12, Z13)
	CMPB         product_keep(AX), $0
	JEQ          store
	VADDPD       (DI), Z0, Z0
	VADDPD       64(DI), Z2, K2, Z2

store:
	VMOVUPD Z0, (DI)
	VMOVUPD Z2, K2, 64(DI)
	NEXT_ROW(row)
	ADDQ    $128, R11
	CMPQ    R11, R8
	JLT     block
	VZEROUPPER
	RET

narrowRow:
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	FIRST_STEP

narrowStep:
	VMOVUPD.Z        (DX), K1, Z4
	VFMADD231PD.BCST (CX), Z4, Z0
	VFMADD231PD.BCST 8(CX), Z4, Z1
	NEXT_STEP(narrowStep)
	JOIN(Z0, Z1, Z12, Z13)
	CMPB             product_keep(AX), $0
	JEQ              narrowStore
	VADDPD           (DI), Z0, K1, Z0

narrowStore:
	VMOVUPD Z0, K1, (DI)
	NEXT_ROW(narrowRow)
	VZEROUPPER
	RET

// IF_LEFT jumps to otherwise unless this many bytes of a row are left.
#define IF_LEFT(bytes, otherwise) \
	LEAQ bytes(R11), CX; \
	CMPQ CX, R8; \
	JGT  otherwise

// NARROW does a block that is one register wide.
#define NARROW(re, im, b, x, y, reSign, imSigns, row, step, store) \
	FIRST_ROW; \
row: \
	VXORPD       X0, X0, X0; \
	VXORPD       X1, X1, X1; \
	FIRST_STEP; \
step: \
	VMOVUPD      (DX), b; \
	VBROADCASTSD (CX), Y6; \
	VBROADCASTSD 8(CX), Y7; \
	VFMADD231PD  b, x, re; \
	VFMADD231PD  b, y, im; \
	NEXT_STEP(step); \
	JOIN(re, im, reSign, imSigns); \
	CMPB         product_keep(AX), $0; \
	JEQ          store; \
	VADDPD       (DI), re, re; \
store: \
	VMOVUPD      re, (DI); \
	NEXT_ROW(row)

// func productAVX2(p *product)
TEXT ·productAVX2(SB), NOSPLIT, $0-8
	MOVQ p+0(FP), AX
	STRIDES
	VBROADCASTSD product_reSign(AX), Y12
	VBROADCASTSD product_imSign(AX), Y13
	VXORPD       X0, X0, X0
	VSUBPD       Y13, Y0, Y0
	VUNPCKLPD    Y13, Y0, Y13            // -imSign, imSign

block:
	IF_LEFT(64, two)
	FIRST_ROW

row:
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	FIRST_STEP

step:
	VMOVUPD      (DX), Y4
	VMOVUPD      32(DX), Y5
	VBROADCASTSD (CX), Y6
	VBROADCASTSD 8(CX), Y7
	VFMADD231PD  Y4, Y6, Y0
	VFMADD231PD  Y4, Y7, Y1
	VFMADD231PD  Y5, Y6, Y2
	VFMADD231PD  Y5, Y7, Y3
	NEXT_STEP(step)
	JOIN(Y0, Y1, Y12, Y13)
	JOIN(Y2, Y3, Y12, Y13)
	CMPB         product_keep(AX), $0
	JEQ          store
	VADDPD       (DI), Y0, Y0
	VADDPD       32(DI), Y2, Y2

store:
	VMOVUPD Y0, (DI)
	VMOVUPD Y2, 32(DI)
	NEXT_ROW(row)
	ADDQ    $64, R11
	JMP     block

two:
	IF_LEFT(32, one)
	NARROW(Y0, Y1, Y4, Y6, Y7, Y12, Y13, twoRow, twoStep, twoStore)
	ADDQ $32, R11

one:
	IF_LEFT(16, done)
	NARROW(X0, X1, X4, X6, X7, X12, X13, oneRow, oneStep, oneStore)

done:
	VZEROUPPER
	RET
