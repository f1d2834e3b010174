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
