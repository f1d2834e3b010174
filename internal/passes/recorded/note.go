package recorded

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/passes/diagnose"
	"github.com/racecheck/racecheck/internal/source"
)

// A Note is what to say at one side of a race or of a bug.
type Note struct {
	At       lastrun.Access
	Message  string
	Variable string // that of a race, if it has a name
	Related  []Note // the other sides
}

// On reports whether a note is on a line.
func (n Note) On(line diagnose.Line) bool {
	return n.At.Line == line.Number && n.At.File == lastrun.Canonical(line.File)
}

// Notes returns a note for each side of each finding that has a side in the files, and
// that the project's own tests found. It gets all source from read. An ignore comment
// on any side silences all, as it does in a test run.
func Notes(project Project, files []string, read func(string) ([]byte, error)) []Note {
	store, err := lastrun.Default()
	if err != nil {
		return nil // without a cache directory, no run has been kept
	}
	texts := source.NewFiles(read)
	ignored := func(a lastrun.Access) bool {
		reason, _ := texts.Open(a.File).Ignored(a.Line)
		return reason != "" // the pass ignorereason reports a missing one
	}
	var notes []Note
	query := lastrun.Query{Files: files, Tested: project.Has, Read: read}
	for _, f := range store.Find(query) {
		switch {
		case slices.ContainsFunc(f.Sides, ignored):
		case f.Type == finding.Race && len(f.Sides) == 2:
			notes = append(notes, raceNotes(f)...)
		default:
			notes = append(notes, bugNotes(f)...)
		}
	}
	return notes
}

func raceNotes(race lastrun.Finding) []Note {
	subject := string(race.Kind) + " race"
	if race.Variable != "" {
		subject += " on " + race.Variable
	}
	note := func(at, other lastrun.Access, related ...Note) Note {
		text := fmt.Sprintf("%s%s: this %s and the %s at %s can happen at once (id %s)", subject, in(race.Tests), at.Op, other.Op, short(other), race.ID)
		return Note{at, text, race.Variable, related}
	}
	a, b := race.Sides[0], race.Sides[1]
	if a.File == b.File && a.Line == b.Line {
		return []Note{note(a, b)}
	}
	const other = "the other access"
	return []Note{note(a, b, Note{At: b, Message: other}), note(b, a, Note{At: a, Message: other})}
}

func bugNotes(bug lastrun.Finding) (notes []Note) {
	for i, at := range bug.Sides {
		note := Note{At: at, Message: fmt.Sprintf("%s %s%s", bug.Kind, bug.Type, in(bug.Tests))}
		if bug.Summary != "" {
			note.Message += ": " + strings.Join(strings.Fields(bug.Summary), " ") // a finding is one line
		}
		var others []string
		for j, other := range bug.Sides {
			if j != i {
				what := fmt.Sprintf("the %s", cmp.Or(other.Op, "operation"))
				others = append(others, what+" at "+short(other))
				note.Related = append(note.Related, Note{At: other, Message: what + " that has a part in it"})
			}
		}
		if len(others) > 0 {
			note.Message += "; see " + strings.Join(others, " and ")
		}
		note.Message += " (id " + bug.ID + ")"
		notes = append(notes, note)
	}
	return notes
}

func in(tests []string) string {
	if len(tests) == 0 {
		return ""
	}
	return " in " + strings.Join(tests, ", ")
}

func short(a lastrun.Access) string { return fmt.Sprintf("%s:%d", filepath.Base(a.File), a.Line) }
