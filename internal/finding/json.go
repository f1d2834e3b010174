package finding

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/racecheck/racecheck/internal/store"
)

// Version is the version of the JSON format that this release writes.
const Version = 1

// The format keeps races, other bugs and the analyzer's findings apart, each with its own name for the parties.
type (
	storedResult struct {
		Version int `json:"version"`
		resultFields
		Races []storedFinding `json:"races"`
		Bugs  []storedFinding `json:"bugs"`
		Vet   []storedFinding `json:"vet,omitempty"`
	}
	storedFinding struct {
		Finding
		Accesses   []Party `json:"accesses,omitzero"`
		Goroutines []Party `json:"goroutines,omitzero"`
		Positions  []Party `json:"positions,omitzero"`
	}
	resultFields Result
)

// MarshalJSON implements json.Marshaler.
func (r Result) MarshalJSON() ([]byte, error) {
	stored := storedResult{Version, resultFields(r), []storedFinding{}, []storedFinding{}, nil}
	for _, f := range r.Findings {
		switch f = f.tidied(); f.Type {
		case Race:
			f.Type = ""
			stored.Races = append(stored.Races, storedFinding{Finding: f, Accesses: f.Parties})
		case Vet:
			stored.Vet = append(stored.Vet, storedFinding{Finding: f, Positions: f.Parties})
		default:
			stored.Bugs = append(stored.Bugs, storedFinding{Finding: f, Goroutines: f.Parties})
		}
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements json.Unmarshaler. It refuses what is no whole result.
func (r *Result) UnmarshalJSON(text []byte) error {
	var stored struct {
		storedResult
		Complete *bool `json:"complete"`
	}
	// A newer format may give the other fields other types, so the version is
	// looked at even when they do not fit.
	switch err := json.Unmarshal(text, &stored); {
	case stored.Version > Version:
		return newerVersion(stored.Version)
	case !utf8.Valid(text):
		return errors.New("it is not in UTF-8")
	case err != nil:
		return locate(text, err)
	case stored.Version < 1:
		return errors.New(`it has no "version"`)
	case stored.Complete == nil:
		return errors.New(`it has no "complete"`)
	case stored.Races == nil:
		return errors.New(`it has no list of "races"`)
	}
	*r = Result(stored.resultFields)
	r.Complete = *stored.Complete
	e := cmp.Or(r.Explored, &Exploration{})
	if min(r.Undecided, r.Untried, r.Effectful, r.Unconfirmed, r.Sampled, r.Refuted, e.Seeds, e.Schedules, e.Distinct) < 0 {
		return errors.New("it has a negative count")
	}
	for i, race := range stored.Races {
		race.Type, race.Parties = Race, race.Accesses
		if err := r.add(race.Finding); err != nil {
			return fmt.Errorf("race %d %w", i+1, err)
		}
	}
	for i, bug := range stored.Bugs {
		bug.Parties = bug.Goroutines
		if err := r.add(bug.Finding); err != nil {
			return fmt.Errorf("bug %d %w", i+1, err)
		}
	}
	for i, inferred := range stored.Vet {
		inferred.Type, inferred.Parties = Vet, inferred.Positions
		if err := r.add(inferred.Finding); err != nil {
			return fmt.Errorf("analyzer finding %d %w", i+1, err)
		}
	}
	for i, line := range r.Coverage {
		if err := line.check(); err != nil {
			return fmt.Errorf("entry %d of the coverage %w", i+1, err)
		}
	}
	return nil
}

// add adds a finding from a file, if every format can show it.
func (r *Result) add(f Finding) error {
	isAccess := func(i int) bool { return f.Parties[i].Op == Read || f.Parties[i].Op == Write }
	kinds := []Kind{Observed, Predicted, Confirmed}
	if f.Type == Vet {
		kinds = []Kind{Static}
	}
	switch {
	case f.Type.order() < 0:
		return fmt.Errorf("has the type %q", f.Type)
	case !IsID(f.ID):
		return fmt.Errorf("has the id %q", f.ID)
	case !slices.Contains(kinds, f.Kind):
		return fmt.Errorf("has the kind %q", f.Kind)
	case f.Type == Race && (len(f.Parties) != 2 || !isAccess(0) || !isAccess(1)):
		return errors.New(`needs two accesses, each a "read" or a "write"`)
	case f.Type == Vet && len(f.Parties) == 0:
		return errors.New("has no position")
	}
	r.Findings = append(r.Findings, f)
	return nil
}

type newerVersion int

func (v newerVersion) Error() string {
	return fmt.Sprintf("a version %d result, and this racecheck reads up to version %d", int(v), Version)
}

// Encode writes r as indented JSON.
func Encode(w io.Writer, r Result) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(r)
}

// Load reads one result file and checks it.
func Load(path string) (r Result, err error) {
	text, err := store.ReadText(path)
	if err != nil {
		return r, fmt.Errorf("cannot read a result: %w; run the tests again to replace it", err)
	}
	err = r.UnmarshalJSON(text)
	if _, newer := errors.AsType[newerVersion](err); newer {
		return Result{}, fmt.Errorf("%s is %w; upgrade racecheck", path, err)
	} else if err != nil {
		const advice = "remove it, and run the tests again if it was one"
		return Result{}, fmt.Errorf("%s is damaged or is not a racecheck result: %w; %s", path, err, advice)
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
