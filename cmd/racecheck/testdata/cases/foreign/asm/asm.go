// Package asm touches memory in assembly, which the recorder cannot see.
package asm

func Load(p *int64) int64     { return load(p) }
func Store(p *int64, v int64) { store(p, v) }

func load(p *int64) int64
func store(p *int64, v int64)
