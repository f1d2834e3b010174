//go:build ignore

#include "go_asm.h"
#include "textflag.h"

// These take the place of the runtime's calls into ThreadSanitizer. They return at once where
// recorder.Read and recorder.Write would for an address on the heap, and leave the rest to those.
// That spares the commonest call of all a frame, and half of its instructions.

// PAGE jumps to done if the goroutine is not recorded, or the mark of AX's page stands for the
// access. It goes on only for a page with shadow, with the goroutine in R8 and the shadow in R9.
#define PAGE \
	MOVQ  g_racectx(R14), R8; \
	TESTQ R8, R8; \
	JEQ   done; \
	MOVQ  $-const_host_Heap, R9; \
	ADDQ  AX, R9; \
	MOVQ  R9, R10; \
	SHRQ  $const_recorder_pageShift, R10; \
	CMPQ  R10, $(const_host_HeapSize/const_recorder_pageBytes); \
	JAE   rest; \
	MOVQ  ·recorder_marks(SB), R11; \
	MOVL  (R11)(R10*4), R10; \
	TESTL R10, R10; \
	JEQ   shadow; \
	CMPL  R10, recorder_goroutine_epoch(R8); \
	JEQ   done; \
	CMPL  ·recorder_solitude(SB), $0; \
	JEQ   rest; \
done: \
	RET; \
shadow: \
	ANDQ  $-8, R9; \
	MOVQ  $const_host_HeapShadow, R10; \
	LEAQ  (R10)(R9*2), R9

// HAS jumps to done if a cell has AX's byte, and the same bits as the goroutine's stamp.
#define HAS(cell, bits) \
	MOVL  AX, CX; \
	ANDL  $7, CX; \
	MOVQ  $(bits), R10; \
	BTSQ  CX, R10; \
	MOVQ  cell(R9), R11; \
	XORQ  recorder_goroutine_stamp(R8), R11; \
	TESTQ R10, R11; \
	JEQ   done

// BLANK jumps to done if the line is alone and the cells in R11 are blank.
#define BLANK \
	CMPL  ·recorder_solitude(SB), $0; \
	JEQ   rest; \
	MOVQ  $const_recorder_pastBits, R10; \
	TESTQ R10, R11; \
	JEQ   done

TEXT ·raceread<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	PAGE
	HAS(recorder_shadow_read, const_recorder_epochBits|const_recorder_atomicRead)
	HAS(recorder_shadow_write, const_recorder_epochBits)
	MOVQ recorder_shadow_write(R9), R11
	BLANK
rest:
	JMP ·recorder_Read<ABIInternal>(SB)

TEXT ·racewrite<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	PAGE
	HAS(recorder_shadow_write, const_recorder_epochBits)
	MOVQ recorder_shadow_write(R9), R11
	ORQ  recorder_shadow_read(R9), R11
	BLANK
rest:
	JMP ·recorder_Write<ABIInternal>(SB)
