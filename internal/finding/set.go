package finding

import (
	"iter"
	"maps"
	"slices"
)

// A Set has one finding for each key, in the order in which they came. The zero value is empty.
type Set struct {
	keys  []Key
	byKey map[Key]*Finding
}

// Get returns the finding with a key, or nil.
func (s *Set) Get(key Key) *Finding { return s.byKey[key] }

// Has reports whether there is a finding with a key.
func (s *Set) Has(key Key) bool { return s.byKey[key] != nil }

// Len returns the number of findings.
func (s *Set) Len() int { return len(s.keys) }

// Add adds a finding. If the key has one already, that gains its tests.
func (s *Set) Add(key Key, f *Finding) {
	if known := s.byKey[key]; known != nil {
		known.AddTests(f.Tests...)
		return
	}
	if s.byKey == nil {
		s.byKey = map[Key]*Finding{}
	}
	s.keys, s.byKey[key] = append(s.keys, key), f
}

// DeleteFunc removes the findings for which del is true.
func (s *Set) DeleteFunc(del func(*Finding) bool) {
	maps.DeleteFunc(s.byKey, func(_ Key, f *Finding) bool { return del(f) })
	s.keys = slices.DeleteFunc(s.keys, func(key Key) bool { return !s.Has(key) })
}

// All yields the findings in order.
func (s *Set) All() iter.Seq2[Key, *Finding] {
	return func(yield func(Key, *Finding) bool) {
		for _, key := range s.keys {
			if !yield(key, s.byKey[key]) {
				return
			}
		}
	}
}

// List returns copies of the findings.
func (s *Set) List() (list []Finding) {
	for _, f := range s.All() {
		list = append(list, *f)
	}
	return list
}
