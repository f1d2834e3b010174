package result

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Load reads one result file and checks it.
func Load(path string) (Result, error) {
	text, err := ReadText(path)
	if err != nil {
		return Result{}, fmt.Errorf("cannot read a result: %w; run the tests again to replace it", err)
	}
	// A newer format may give the other fields other types, so the version is
	// looked at even when they do not fit.
	var stored struct {
		Result
		Complete *bool `json:"complete"`
	}
	err = json.Unmarshal(text, &stored)
	r := stored.Result
	switch {
	case r.Version > Version:
		return Result{}, fmt.Errorf("%s is a version %d result, and this racecheck reads up to version %d; upgrade racecheck",
			path, r.Version, Version)
	case !utf8.Valid(text):
		err = errors.New("it is not in UTF-8")
	case err != nil:
		err = locate(text, err)
	case r.Version < 1:
		err = errors.New(`it has no "version"`)
	case stored.Complete == nil:
		err = errors.New(`it has no "complete"`)
	default:
		r.Complete = *stored.Complete
		err = r.check()
	}
	if err != nil {
		return Result{}, fmt.Errorf("%s is damaged or is not a racecheck result: %w; remove it, and run the tests again if it was one",
			path, err)
	}
	return r, nil
}

// locate puts a decoding error in terms of the file.
func locate(text []byte, err error) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", line(syntax.Offset), err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: unexpected %s", line(mismatch.Offset), mismatch.Value)
	}
	return err
}

func (r *Result) check() error {
	if r.Races == nil {
		return errors.New(`it has no list of "races"`)
	}
	explored := cmp.Or(r.Explored, &Exploration{})
	if min(r.Undecided, r.Untried, r.Unconfirmed, r.Refuted, explored.Seeds, explored.Schedules, explored.Distinct) < 0 {
		return errors.New("it has a negative count")
	}
	for i := range r.Races {
		if err := r.Races[i].check(); err != nil {
			return fmt.Errorf("race %d %w", i+1, err)
		}
	}
	for i := range r.Bugs {
		if err := r.Bugs[i].check(); err != nil {
			return fmt.Errorf("bug %d %w", i+1, err)
		}
	}
	return nil
}

func (l Label) check() error {
	if !IsID(l.ID) {
		return fmt.Errorf("has the id %q", l.ID)
	}
	if l.Kind != Observed && l.Kind != Predicted && l.Kind != Confirmed {
		return fmt.Errorf("has the kind %q", l.Kind)
	}
	return nil
}

func (b *Bug) check() error {
	if !slices.Contains(BugTypes(), b.Type) {
		return fmt.Errorf("has the type %q", b.Type)
	}
	return b.Label().check()
}

func (r *Race) check() error {
	if err := r.Label().check(); err != nil {
		return err
	}
	for _, access := range r.Accesses {
		if access.Op != Read && access.Op != Write {
			return fmt.Errorf(`needs two accesses, each a "read" or a "write", and has %q`, access.Op)
		}
	}
	return nil
}

// ShortestID is how many digits are left of an id that is shortened the most.
const ShortestID = 8

// IsID reports whether s has the form of a finding's id.
func IsID(s string) bool {
	return len(s) >= ShortestID && strings.Trim(s, "0123456789abcdef") == ""
}
