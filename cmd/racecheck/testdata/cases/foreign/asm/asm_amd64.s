#include "textflag.h"

TEXT ·load(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ (AX), AX
	MOVQ AX, ret+8(FP)
	RET

TEXT ·store(SB), NOSPLIT, $0-16
	MOVQ p+0(FP), AX
	MOVQ v+8(FP), BX
	MOVQ BX, (AX)
	RET

TEXT ·Peek(SB), NOSPLIT, $0-16
	JMP ·load(SB)

TEXT ·PeekAt(SB), NOSPLIT, $0-16
	JMP ·load(SB)
