//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Eight DES MACs at once, one in each 64-bit lane of the AVX-512 registers.
//
// A half of the cipher's state is always kept expanded: byte n of its lane holds the six inputs of S-box n. VPERMB
// looks up every byte in a table of 64 entries, so it computes the S-boxes. Everything else in DES only moves bits.
// VPMULTISHIFTQB can move any bit of a lane to a given bit of each byte, so six of them fill a half or a round key.
// The tables are in lanes_amd64.go.
//
//	Z0, Z1     the left and right halves      Z16-Z19    the S-box tables
//	Z2, Z3     the halves of the results      Z20-Z25    the selectors of a round
//	Z4-Z7      scratch                        Z26-Z31    bit 0 to bit 5 of every byte
//	Z8-Z13     the six moved bits             Z14, Z15   the blocks left in each lane, and all ones

// Truth tables for VPTERNLOGQ c, b, a.
#define XOR_AND $0x78 // a ^= b & c
#define XOR_XOR $0x96 // a ^= b ^ c

// XOR_BITS XORs bit 0 of each byte of Z8, bit 1 of Z9 and so on into target, as three short chains.
#define XOR_BITS(target) \
	VPTERNLOGQ XOR_AND, Z26, Z8, target;  \
	VPANDQ     Z30, Z12, Z12;             \
	VPANDQ     Z27, Z9, Z9;               \
	VPTERNLOGQ XOR_AND, Z31, Z13, target; \
	VPTERNLOGQ XOR_AND, Z28, Z10, Z12;    \
	VPTERNLOGQ XOR_AND, Z29, Z11, Z9;     \
	VPTERNLOGQ XOR_XOR, Z9, Z12, target

// MOVE_BIT applies the selector at an offset from a table.
#define MOVE_BIT(offset, table, source, moved) \
	VPBROADCASTQ   (offset)(table), moved; \
	VPMULTISHIFTQB source, moved, moved

// GATHER applies the gather at an offset from a table to Z4, and XORs the result into target.
#define GATHER(offset, table, target) \
	MOVE_BIT(offset+0, table, Z4, Z8);   \
	MOVE_BIT(offset+8, table, Z4, Z9);   \
	MOVE_BIT(offset+16, table, Z4, Z10); \
	MOVE_BIT(offset+24, table, Z4, Z11); \
	MOVE_BIT(offset+32, table, Z4, Z12); \
	MOVE_BIT(offset+40, table, Z4, Z13); \
	XOR_BITS(target)

// ROUND XORs the cipher function of right into left. As in desMAC.encrypt, a half already has its round key XORed in.
// So the round also replaces the previous round's key in left, at offset from R8, with the next round's.
#define ROUND(offset, left, right) \
	VMOVDQA64      (offset)(R8), Z4;                    \
	VPTERNLOGQ     XOR_XOR, (offset+128)(R8), Z4, left; \
	VPERMB         Z16, right, Z4;                      \
	VPERMB         Z19, right, Z7;                      \
	VPERMB         Z18, right, Z6;                      \
	VPERMB         Z17, right, Z5;                      \
	VPMULTISHIFTQB Z4, Z20, Z8;                         \
	VPMULTISHIFTQB Z4, Z24, Z12;                        \
	VPMULTISHIFTQB Z7, Z21, Z9;                         \
	VPMULTISHIFTQB Z7, Z25, Z13;                        \
	VPMULTISHIFTQB Z6, Z22, Z10;                        \
	VPMULTISHIFTQB Z5, Z23, Z11;                        \
	XOR_BITS(left)

// func macWithTables(sums, keys, lengths *lanes, blocks []lanes, tables *laneTables)
TEXT ·macWithTables(SB), 0, $1216-56
	MOVQ         tables+48(FP), SI
	VMOVDQU64    (laneTables_boxes+0)(SI), Z16
	VMOVDQU64    (laneTables_boxes+64)(SI), Z17
	VMOVDQU64    (laneTables_boxes+128)(SI), Z18
	VMOVDQU64    (laneTables_boxes+192)(SI), Z19
	VPBROADCASTQ (laneTables_round+0)(SI), Z20
	VPBROADCASTQ (laneTables_round+8)(SI), Z21
	VPBROADCASTQ (laneTables_round+16)(SI), Z22
	VPBROADCASTQ (laneTables_round+24)(SI), Z23
	VPBROADCASTQ (laneTables_round+32)(SI), Z24
	VPBROADCASTQ (laneTables_round+40)(SI), Z25
	VPTERNLOGQ   $0xFF, Z15, Z15, Z15
	VPABSB       Z15, Z26
	VPSLLQ       $1, Z26, Z27
	VPSLLQ       $2, Z26, Z28
	VPSLLQ       $3, Z26, Z29
	VPSLLQ       $4, Z26, Z30
	VPSLLQ       $5, Z26, Z31

	// The stack holds 18 aligned vectors from DI: zero, the keys of the 16 rounds, and zero.
	LEAQ      63(SP), DI
	ANDQ      $-64, DI
	VPXORQ    Z0, Z0, Z0
	VMOVDQA64 Z0, (DI)
	VMOVDQA64 Z0, (17*64)(DI)
	MOVQ      keys+8(FP), AX
	VMOVDQU64 (AX), Z4
	LEAQ      laneTables_roundKeys(SI), AX
	LEAQ      64(DI), R8
	MOVQ      $16, CX

nextRoundKey:
	VPXORQ    Z1, Z1, Z1
	GATHER(0, AX, Z1)
	VMOVDQA64 Z1, (R8)
	ADDQ      $48, AX
	ADDQ      $64, R8
	DECQ      CX
	JNZ       nextRoundKey

	VPXORQ    Z1, Z1, Z1
	VPXORQ    Z2, Z2, Z2
	VPXORQ    Z3, Z3, Z3
	MOVQ      lengths+16(FP), AX
	VMOVDQU64 (AX), Z14
	MOVQ      blocks_base+24(FP), BX
	MOVQ      blocks_len+32(FP), DX
	TESTQ     DX, DX
	JZ        finish

nextBlock:
	VMOVDQU64 (BX), Z4
	GATHER(laneTables_left, SI, Z0)
	GATHER(laneTables_right, SI, Z1)
	VPXORQ    64(DI), Z1, Z1
	MOVQ      DI, R8
	MOVQ      $8, CX

nextTwoRounds:
	ROUND(0, Z0, Z1)
	ROUND(64, Z1, Z0)
	ADDQ $128, R8
	DECQ CX
	JNZ  nextTwoRounds

	// Remove the last round's key and swap the halves. Keep them for each lane whose message ends here.
	VPXORQ    (16*64)(DI), Z0, Z4
	VMOVDQA64 Z1, Z0
	VMOVDQA64 Z4, Z1
	VPADDQ    Z15, Z14, Z14
	VPTESTNMQ Z14, Z14, K1
	VMOVDQA64 Z0, K1, Z2
	VMOVDQA64 Z1, K1, Z3
	ADDQ      $64, BX
	DECQ      DX
	JNZ       nextBlock

	// The final permutation takes the even bits of each byte from the left half, and the odd bits from the right.
finish:
	VPXORQ Z0, Z0, Z0
	MOVQ   $4, CX

nextTwoBits:
	MOVE_BIT(laneTables_final, SI, Z2, Z8)
	MOVE_BIT(laneTables_final+8, SI, Z3, Z9)
	VPTERNLOGQ XOR_AND, Z26, Z8, Z0
	VPTERNLOGQ XOR_AND, Z27, Z9, Z0
	VPSLLQ     $2, Z26, Z26
	VPSLLQ     $2, Z27, Z27
	ADDQ       $16, SI
	DECQ       CX
	JNZ        nextTwoBits

	MOVQ      sums+0(FP), AX
	VMOVDQU64 Z0, (AX)
	VZEROUPPER
	RET
