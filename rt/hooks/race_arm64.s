//go:build ignore

#include "textflag.h"

// These take the place of the runtime's calls into ThreadSanitizer.

TEXT ·raceread<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	JMP ·recorder_Read<ABIInternal>(SB)

TEXT ·racewrite<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	JMP ·recorder_Write<ABIInternal>(SB)

TEXT ·racefuncenter<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	JMP ·recorder_Enter<ABIInternal>(SB)

TEXT ·racefuncexit<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	JMP ·recorder_Exit<ABIInternal>(SB)

TEXT ·host_maxima<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-32
next:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V2.S4, V3.S4]
	VUMAX  V2.S4, V0.S4, V0.S4
	VUMAX  V3.S4, V1.S4, V1.S4
	VST1.P [V0.S4, V1.S4], 32(R0)
	SUBS   $8, R3
	BGT    next
	RET

TEXT ·host_exceeds<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-25
next:
	VLD1.P 16(R0), [V0.S4]
	VLD1.P 16(R1), [V1.S4]
	VUMAX  V1.S4, V0.S4, V0.S4
	VEOR   V1.B16, V0.B16, V0.B16
	VMOV   V0.D[0], R3
	VMOV   V0.D[1], R4
	ORR    R3, R4
	CBNZ   R4, yes
	SUBS   $4, R2
	BGT    next
	MOVD   $0, R0
	RET
yes:
	MOVD $1, R0
	RET
