// Package asm touches memory in assembly, which the recorder cannot see.
package asm

func Load(p *int64) int64
func Store(p *int64, v int64)
