//go:build ignore

package advice

func (s *Tagged) Twice() int {
	s.guard.Lock()
	defer s.guard.Unlock()
	return 2 * s.Get()
}
