//go:build !purego

#include "textflag.h"

// func prefetch(first *float64, words int)
TEXT ·prefetch(SB), NOSPLIT, $0-16
	MOVQ first+0(FP), AX
	MOVQ words+8(FP), CX
	LEAQ (AX)(CX*8), CX
	ANDQ $-64, AX

line:
	PREFETCHT0 (AX)
	ADDQ       $64, AX
	CMPQ       AX, CX
	JCS        line
	RET
