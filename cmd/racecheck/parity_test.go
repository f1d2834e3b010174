package main

import "testing"

// TestParity is for what go test -race reports, or passes, where the recorder has edges or limits of its own.
func TestParity(t *testing.T) {
	s := buildCases(t, "parity")
	for name, check := range map[string]func(*testing.T){
		"once":  func(t *testing.T) { s.expect(t, s.marked(), "^TestRace", "-confirm=0") },
		"again": func(t *testing.T) { s.expect(t, s.marked(), "^TestRace", ample) },
		"crowd": func(t *testing.T) { s.expect(t, nil, "Crowd$", "-budget=1s") },
		"weak":  func(t *testing.T) { s.expect(t, nil, "WeakPointer$", "-checks=deadlock") },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(t)
		})
	}
}
