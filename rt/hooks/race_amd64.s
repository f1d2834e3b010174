//go:build ignore

#include "go_asm.h"
#include "textflag.h"

// These take the place of the runtime's calls into ThreadSanitizer. They return at once where
// recorder.Read and recorder.Write would for the heap or a package variable, and leave the rest to Go.
// That spares the commonest call of all a frame, and half of its instructions.

// PAGE returns if the goroutine's accesses are not recorded, or the mark of AX's page stands for the
// access. The latter takes no jump. It goes on only for a page with shadow, with the
// goroutine in SI and the shadow in DI, and passes any other address, or covered code, to a hook.
#define PAGE(hook) \
	PCALIGN $64; \
	CMPB  ·recorder_watching(SB), $0; \
	JLE   idle; \
watch: \
	MOVQ  g_racectx(R14), SI; \
	TESTQ SI, SI; \
	JEQ   done; \
	MOVQ  AX, CX; \
	SHRQ  $const_recorder_pageShift, CX; \
	SUBQ  $(const_host_Heap/const_recorder_pageBytes), CX; \
	CMPQ  CX, $(const_host_HeapSize/const_recorder_pageBytes); \
	JAE   data; \
	MOVQ  ·recorder_marks(SB), DX; \
	MOVL  (DX)(CX*4), CX; \
	TESTL CX, CX; \
	JEQ   heap; \
	XORL  recorder_goroutine_epoch(SI), CX; \
	TESTL CX, ·recorder_concurrent(SB); \
	JNE   rest; \
done: \
	RET; \
idle: \
	JEQ   done; \
	MOVQ  (SP), CX; \
	SUBQ  ·recorder_covered(SB), CX; \
	CMPQ  CX, ·recorder_coveredSize(SB); \
	JB    rest; \
	TESTB $const_recorder_races, ·recorder_watching(SB); \
	JNE   watch; \
	RET; \
rest: \
	JMP   hook<ABIInternal>(SB); \
data: \
	MOVQ  AX, DI; \
	SUBQ  ·recorder_data(SB), DI; \
	CMPQ  DI, ·recorder_dataSize(SB); \
	JAE   rest; \
	MOVQ  ·recorder_dataShadow(SB), DX; \
	JMP   word; \
heap: \
	MOVQ  AX, DI; \
	MOVQ  $(const_host_HeapShadow-2*const_host_Heap), DX; \
word: \
	ANDQ  $-8, DI; \
	LEAQ  (DX)(DI*2), DI; \
	MOVL  AX, CX; \
	ANDL  $7, CX

// HAS jumps to done if a cell has the byte CX, and the same bits as the goroutine's stamp.
#define HAS(cell, bits) \
	MOVQ  $(bits), BX; \
	BTSQ  CX, BX; \
	MOVQ  cell(DI), DX; \
	XORQ  recorder_goroutine_stamp(SI), DX; \
	TESTQ BX, DX; \
	JEQ   done

// BLANK returns if the test sequence is alone and the cells in DX are blank, and otherwise passes the word to a hook.
#define BLANK(hook) \
	CMPL  ·recorder_concurrent(SB), $0; \
	JNE   missed; \
	MOVQ  $const_recorder_pastBits, BX; \
	TESTQ BX, DX; \
	JEQ   done; \
missed: \
	JMP   hook<ABIInternal>(SB)

TEXT ·raceread<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	PAGE(·recorder_Read)
	HAS(recorder_shadow_read, const_recorder_epochBits|const_recorder_atomicRead)
	HAS(recorder_shadow_write, const_recorder_epochBits)
	MOVQ recorder_shadow_write(DI), DX
	BLANK(·recorder_ReadMissed)

TEXT ·racewrite<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	PAGE(·recorder_Write)
	HAS(recorder_shadow_write, const_recorder_epochBits)
	MOVQ recorder_shadow_write(DI), DX
	ORQ  recorder_shadow_read(DI), DX
	BLANK(·recorder_WriteMissed)

// FRAMES returns if the goroutine is not recorded. Otherwise it leaves the goroutine in SI, its
// depth in CX, its innermost frame in DI, and in DX the depth of the caller's frame pointer.
#define FRAMES \
	MOVQ  g_racectx(R14), SI; \
	TESTQ SI, SI; \
	JEQ   done; \
	MOVL  recorder_goroutine_depth(SI), CX; \
	MOVQ  CX, DI; \
	SHLQ  $4, DI; \
	ADDQ  recorder_goroutine_frames(SI), DI; \
	MOVQ  (g_stack+stack_hi)(R14), DX; \
	SUBQ  BP, DX

// This is recorder.Enter for a function that an instrumented one has called, while there is room.
TEXT ·racefuncenter<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-8
	FRAMES
	MOVQ  (g_stack+stack_hi)(R14), BX
	SUBQ  (BP), BX
	MOVL  recorder_frame_depth(DI), R8
	CMPQ  BX, R8
	JNE   rest
	CMPL  CX, recorder_goroutine_room(SI)
	JAE   rest
	INCL  CX
	MOVL  CX, recorder_goroutine_depth(SI)
	MOVQ  DX, (recorder_frame__size+recorder_frame_depth)(DI) // and no callers
	MOVQ  recorder_frame_hash(DI), BX
	XORQ  BX, AX
	SHRQ  $32, BX
	XORQ  BX, AX
	MOVQ  $const_recorder_callMultiplier, BX
	IMULQ BX, AX
	MOVQ  AX, (recorder_frame__size+recorder_frame_hash)(DI)
done:
	RET
rest:
	JMP   ·recorder_Enter<ABIInternal>(SB)

TEXT ·racefuncexit<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-0
	FRAMES
unwind:
	CMPL  recorder_frame_depth(DI), DX
	JB    done
	DECL  recorder_goroutine_depth(SI)
	SUBQ  $recorder_frame__size, DI
	JMP   unwind
done:
	RET

// MAXIMUM does four entries of host.Maxima. SSE2 has no instruction for that.
#define MAXIMUM(offset) \
	MOVOU   offset(BX), X0; \
	MOVOU   offset(CX), X1; \
	PSUBL   X0, X1; \
	MOVO    X1, X2; \
	PSRAL   $31, X2; \
	PANDN   X1, X2; \
	PADDL   X2, X0; \
	MOVOU   X0, offset(AX)

TEXT ·host_maxima<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-32
next:
	MAXIMUM(0)
	MAXIMUM(16)
	MAXIMUM(32)
	MAXIMUM(48)
	ADDQ $64, AX
	ADDQ $64, BX
	ADDQ $64, CX
	SUBQ $16, DI
	JGT  next
	RET

#define EXCEEDS(offset) \
	MOVOU   offset(AX), X1; \
	MOVOU   offset(BX), X2; \
	PCMPGTL X2, X1; \
	POR     X1, X0

TEXT ·host_exceeds<ABIInternal>(SB), NOSPLIT|NOFRAME, $0-25
	PXOR X0, X0
next:
	EXCEEDS(0)
	EXCEEDS(16)
	EXCEEDS(32)
	EXCEEDS(48)
	PMOVMSKB X0, DX
	TESTL    DX, DX
	JNE      done
	ADDQ     $64, AX
	ADDQ     $64, BX
	SUBQ     $16, CX
	JGT      next
done:
	TESTL DX, DX
	SETNE AX
	RET
