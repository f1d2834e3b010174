#include "textflag.h"

TEXT ·load(SB), NOSPLIT, $0-16
	MOVD p+0(FP), R0
	MOVD (R0), R0
	MOVD R0, ret+8(FP)
	RET

TEXT ·store(SB), NOSPLIT, $0-16
	MOVD p+0(FP), R0
	MOVD v+8(FP), R1
	MOVD R1, (R0)
	RET

TEXT ·Peek(SB), NOSPLIT, $0-16
	B ·load(SB)

TEXT ·PeekAt(SB), NOSPLIT, $0-16
	B ·load(SB)
