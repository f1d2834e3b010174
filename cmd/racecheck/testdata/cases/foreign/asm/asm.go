// Package asm touches memory in assembly, which the recorder cannot see.
package asm

// These reach it by a call, by a function value, and directly.

func Load(p *int64) int64 { return load(p) }

var Store = store

//go:noescape
func Peek(*int64) (v int64)

func load(p *int64) int64
func store(p *int64, v int64)

// PeekAt takes its pointer as a number.
func PeekAt(addr uintptr) (v int64)
