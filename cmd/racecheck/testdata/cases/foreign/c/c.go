// Package c keeps a flag in C, which the recorder cannot see.
package c

/*
int flag;
static int swap(int v) { int old = flag; flag = v; return old; }
*/
import "C"

func Swap(v int) int { return int(C.swap(C.int(v))) }

func Flag() *int32 { return (*int32)(&C.flag) }
