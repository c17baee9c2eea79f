#include "go_asm.h"
#include "textflag.h"

#define SPLAT(from, x, y) \
	VMOVD        from, x; \
	VPBROADCASTD x, y

// GROUP packs the eight floats at offset(SI) into DX bytes at DI, and moves DI past them.
// The mantissas are joined in twos, then in fours at the top of each half, then all together.
#define GROUP(offset) \
	VMULPS       offset(SI), Y0, Y1; \
	VADDPS       Y6, Y1, Y1;         \
	VPMAXSD      Y7, Y1, Y1;         \
	VPMINSD      Y8, Y1, Y1;         \
	VPAND        Y9, Y1, Y1;         \
	VPSRLQ       $32, Y1, Y2;        \
	VPSLLQ       $32, Y1, Y1;        \
	VPSLLQ       X10, Y2, Y2;        \
	VPSLLQ       X11, Y1, Y1;        \
	VPOR         Y2, Y1, Y1;         \
	VPSRLDQ      $8, Y1, Y2;         \
	VPSRLQ       X12, Y2, Y2;        \
	VPOR         Y2, Y1, Y1;         \
	VEXTRACTI128 $1, Y1, X2;         \
	VPSRLQ       X13, X2, X3;        \
	VPSLLQ       X14, X2, X2;        \
	VPOR         X3, X1, X1;         \
	VMOVQ        X1, AX;             \
	VMOVQ        X2, BX;             \
	BSWAPQ       AX;                 \
	BSWAPQ       BX;                 \
	MOVQ         AX, (DI);           \
	MOVQ         BX, 8(DI);          \
	ADDQ         DX, DI

// func packAVX2(q *quantizer, out []byte, x []complex64)
TEXT ·packAVX2(SB), NOSPLIT, $0-56
	MOVQ q+0(FP), R8
	MOVQ out_base+8(FP), DI
	MOVQ x_base+32(FP), SI
	MOVQ x_len+40(FP), CX
	MOVQ quantizer_width(R8), DX

	// Y6 is the rounder, Y7 and Y8 the least and greatest rounded sums, and Y9 a mantissa's mask.
	MOVL   $0x4b400000, AX
	SPLAT(AX, X6, Y6)
	MOVQ   quantizer_largest(R8), AX
	SPLAT(AX, X9, Y9)
	VPSUBD Y9, Y6, Y7
	VPADDD Y9, Y6, Y8
	LEAQ   1(AX)(AX*1), AX
	SPLAT(AX, X9, Y9)

	// X10 to X14 are the shifts 64-2w, 32-w, 2w, 4w and 64-4w.
	MOVQ   $32, AX
	SUBQ   DX, AX
	VMOVQ  AX, X11
	VPADDQ X11, X11, X10
	LEAQ   (DX)(DX*1), AX
	VMOVQ  AX, X12
	VPADDQ X12, X12, X13
	VPSUBQ X12, X10, X14

	VMOVSS quantizer_perRange(R8), X4
	VMOVSS quantizer_perStep(R8), X5
	MOVL   quantizer_maxExponent(R8), R9
	XORL   R10, R10
	JMP    more

prb:
	// The peak, found among the bits with their signs shifted out.
	VMOVDQU      (SI), Y0
	VMOVDQU      32(SI), Y1
	VMOVDQU      64(SI), Y2
	VPADDD       Y0, Y0, Y0
	VPADDD       Y1, Y1, Y1
	VPADDD       Y2, Y2, Y2
	VPMAXUD      Y1, Y0, Y0
	VPMAXUD      Y2, Y0, Y0
	VEXTRACTI128 $1, Y0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0x4e, X0, X1
	VPMAXUD      X1, X0, X0
	VPSHUFD      $0xb1, X0, X1
	VPMAXUD      X1, X0, X0
	VPSRLD       $1, X0, X0

	// The exponent.
	VMULSS  X4, X0, X0
	VMOVD   X0, AX
	SHRL    $23, AX
	SUBL    $126, AX
	CMOVLLT R10, AX
	CMPL    AX, R9
	CMOVLGT R9, AX
	MOVB    AX, (DI)
	INCQ    DI

	// Y0 = perStep x 2^-exponent.
	MOVL         $127, BX
	SUBL         AX, BX
	SHLL         $23, BX
	VMOVD        BX, X0
	VMULSS       X5, X0, X0
	VBROADCASTSS X0, Y0

	GROUP(0)
	GROUP(32)
	GROUP(64)
	ADDQ $96, SI

more:
	SUBQ $const_PRBSamples, CX
	JGE  prb
	VZEROUPPER
	RET
