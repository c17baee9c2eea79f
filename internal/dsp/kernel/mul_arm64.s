#include "textflag.h"

// Tiles of four rows, then of one, go down each panel of eight columns. The structure loads and
// stores split and join re and im, so a row's sums are four registers: re, im, re, im.

#define dstPanel   R0
#define aFirst     R1
#define bPanel     R2
#define dstStep    R3
#define aStep      R4
#define bStep      R5
#define panelsLeft R6
#define rowsLeft   R7
#define innerLeft  R8
#define dstRow     R9
#define bRow       R10
#define aRow       R11
#define a0         R12
#define a1         R13
#define a2         R14
#define a3         R15
#define upper      R19

// START_ROW points a at the next row of the left matrix, and clears that row's sums.
#define START_ROW(a, re0, im0, re1, im1) \
	MOVD  aRow, a       \
	ADD   aStep, aRow \
	VMOVI $0, re0.B16   \
	VMOVI $0, im0.B16   \
	VMOVI $0, re1.B16   \
	VMOVI $0, im1.B16

// LOAD_B puts the panel's next row in V16 to V19.
#define LOAD_B \
	ADD  $32, bRow, upper          \
	VLD2 (bRow), [V16.S4, V17.S4]  \
	VLD2 (upper), [V18.S4, V19.S4] \
	ADD  bStep, bRow

// ADD_ROW adds (wr + i wi) b to a row's sums: re += wr br - wi bi, im += wr bi + wi br.
#define ADD_ROW(a, wr, wi, re0, im0, re1, im1) \
	VLD2R.P 8(a), [wr.S4, wi.S4]  \
	VFMLA   V16.S4, wr.S4, re0.S4 \
	VFMLA   V17.S4, wr.S4, im0.S4 \
	VFMLA   V18.S4, wr.S4, re1.S4 \
	VFMLA   V19.S4, wr.S4, im1.S4 \
	VFMLS   V17.S4, wi.S4, re0.S4 \
	VFMLA   V16.S4, wi.S4, im0.S4 \
	VFMLS   V19.S4, wi.S4, re1.S4 \
	VFMLA   V18.S4, wi.S4, im1.S4

#define STORE_ROW(re0, im0, re1, im1) \
	ADD  $32, dstRow, upper         \
	VST2 [re0.S4, im0.S4], (dstRow) \
	VST2 [re1.S4, im1.S4], (upper)  \
	ADD  dstStep, dstRow

// func mulNEON(dst, a, b *complex64, dstStride, aStride, bStride, rows, inner, panels int)
TEXT ·mulNEON(SB), NOSPLIT, $0-72
	MOVD dst+0(FP), dstPanel
	MOVD a+8(FP), aFirst
	MOVD b+16(FP), bPanel
	MOVD dstStride+24(FP), dstStep
	MOVD aStride+32(FP), aStep
	MOVD bStride+40(FP), bStep
	MOVD panels+64(FP), panelsLeft

panel:
	MOVD rows+48(FP), rowsLeft
	MOVD aFirst, aRow
	MOVD dstPanel, dstRow

tile:
	MOVD inner+56(FP), innerLeft
	MOVD bPanel, bRow
	START_ROW(a0, V0, V1, V2, V3)
	CMP  $4, rowsLeft
	BLT  oneRow
	START_ROW(a1, V4, V5, V6, V7)
	START_ROW(a2, V8, V9, V10, V11)
	START_ROW(a3, V12, V13, V14, V15)

fourRows:
	LOAD_B
	ADD_ROW(a0, V20, V21, V0, V1, V2, V3)
	ADD_ROW(a1, V22, V23, V4, V5, V6, V7)
	ADD_ROW(a2, V24, V25, V8, V9, V10, V11)
	ADD_ROW(a3, V26, V27, V12, V13, V14, V15)
	SUBS $1, innerLeft
	BNE  fourRows
	STORE_ROW(V0, V1, V2, V3)
	STORE_ROW(V4, V5, V6, V7)
	STORE_ROW(V8, V9, V10, V11)
	STORE_ROW(V12, V13, V14, V15)
	SUB  $4, rowsLeft
	B    next

oneRow:
	LOAD_B
	ADD_ROW(a0, V20, V21, V0, V1, V2, V3)
	SUBS $1, innerLeft
	BNE  oneRow
	STORE_ROW(V0, V1, V2, V3)
	SUB  $1, rowsLeft

next:
	CBNZ rowsLeft, tile
	ADD  $64, dstPanel
	ADD  $64, bPanel
	SUBS $1, panelsLeft
	BNE  panel
	RET
