package parallel

import "testing"

func Table(t *testing.T, checks map[string]func() error) {
	var err error
	started := 0
	for name, check := range checks {
		t.Run(name, func(t *testing.T) {
			started++
			t.Parallel()
			if err = check(); err != nil { // want `^err is written by each parallel subtest that the loop at subtests.go:9 starts`
				t.Error(err)
			}
		})
	}
}

func Pair(t *testing.T, check func() error) {
	err := check()
	t.Run("in turn", func(*testing.T) { err = check() })
	t.Run("first", func(t *testing.T) {
		t.Parallel()
		err = check()
	})
	t.Run("second", func(t *testing.T) {
		t.Parallel()
		t.Log(err) // want `^err is written by the parallel subtest at subtests.go:22; this read in another one holds no lock$`
	})
	err = nil
}
