package recorded

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/ignore"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
)

// A Note is what to say at one access of a race.
type Note struct {
	At, Other lastrun.Access
	Message   string
}

// Notes returns a note for each side of each race that has a side in the files, and
// that the project's own tests found. It gets all source from read. An ignore comment
// on either side silences both, as it does in a test run.
func Notes(project Project, files []string, read func(string) ([]byte, error)) []Note {
	store, err := lastrun.Default()
	if err != nil {
		return nil // without a cache directory, no run has been kept
	}
	directives := map[string]ignore.Directives{}
	ignored := func(a lastrun.Access) bool {
		if _, ok := directives[a.File]; !ok {
			src, _ := read(a.File) // a file that is gone silences nothing
			directives[a.File] = ignore.Parse(src)
		}
		d, _ := directives[a.File].Covering(a.Line)
		return d.Reason != "" // the pass ignorereason reports a missing one
	}
	var notes []Note
	for _, race := range store.Find(lastrun.Query{Files: files, Tested: project.Has, Read: read}) {
		a, b := race.Accesses[0], race.Accesses[1]
		if ignored(a) || ignored(b) {
			continue
		}
		notes = append(notes, note(race, a, b))
		if a.File != b.File || a.Line != b.Line {
			notes = append(notes, note(race, b, a))
		}
	}
	return notes
}

func note(race lastrun.Race, at, other lastrun.Access) Note {
	text := string(race.Kind) + " race"
	if race.Variable != "" {
		text += " on " + race.Variable
	}
	if len(race.Tests) > 0 {
		text += " in " + strings.Join(race.Tests, ", ")
	}
	text += fmt.Sprintf(": this %s and the %s at %s:%d can happen at once (id %s)", at.Op, other.Op, filepath.Base(other.File), other.Line, race.ID)
	return Note{at, other, text}
}
