//go:build ignore

package sync

import _ "unsafe" // for go:linkname

//go:linkname rcRawCompareAndSwap runtime.rcRawCompareAndSwap
func rcRawCompareAndSwap(p *int32, old, new int32) bool

//go:linkname rcRawAdd runtime.rcRawAdd
func rcRawAdd(p *int32, delta int32) int32
