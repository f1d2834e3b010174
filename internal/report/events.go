package report

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/pprof/profile"

	"github.com/racecheck/racecheck/internal/explain"
	"github.com/racecheck/racecheck/internal/store"
)

// WriteEvents writes a profile of where the recorded events came from.
func WriteEvents(w io.Writer, counts []explain.EventCount) error {
	b := newProfileBuilder("events")
	for _, c := range counts {
		b.add(&profile.Sample{Value: []int64{c.Count}, Label: map[string][]string{"kind": {c.Kind}}}, c.Stack)
	}
	return b.Write(w)
}

// MergeProfiles writes the sum of the profiles in a folder to a file.
func MergeProfiles(dir, file string) error {
	entries, err := os.ReadDir(dir)
	if err != nil || len(entries) == 0 {
		return err
	}
	profiles := make([]*profile.Profile, len(entries))
	for i, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return err
		}
		if profiles[i], err = profile.ParseData(data); err != nil {
			return fmt.Errorf("%s: %w", entry.Name(), err)
		}
	}
	merged, err := profile.Merge(profiles)
	if err != nil {
		return err
	}
	return store.WriteFile(file, merged.Write)
}
