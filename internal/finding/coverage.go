package finding

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/racecheck/racecheck/internal/source"
)

// A Line is one that touches shared state or synchronizes, with what came of it in the runs of a hunt.
type Line struct {
	File  string `json:"file"`
	Line  int    `json:"line"`
	State State  `json:"state"`
}

// A State says how well a line was tested.
type State string

// The states.
const (
	// Unrun means that the line never ran.
	Unrun State = "unrun"
	// Sequential means that it ran, but never met another goroutine.
	Sequential State = "sequential"
	// Concurrent means that in some run it met another goroutine at the same object.
	Concurrent State = "concurrent"
)

// rank is highest for the best state, and -1 for an unknown one.
func (s State) rank() int { return slices.Index([]State{Unrun, Sequential, Concurrent}, s) }

// check says what is wrong with a line from a file.
func (l Line) check() error {
	switch {
	case l.File == "" || l.Line < 1:
		return fmt.Errorf("has the file %q and the line %d", l.File, l.Line)
	case l.State.rank() < 0:
		return fmt.Errorf("has the state %q", l.State)
	}
	return nil
}

// A Listing is what a result quotes of one file of its coverage, so that a report can be made where the repository is not.
type Listing struct {
	File string `json:"file"`
	// Name is the import path of its package and its base name, as in a coverage profile.
	Name string `json:"name,omitempty"`
	// Lines has some of its text, by line number.
	Lines map[int]string `json:"lines,omitempty"`
	// Root is set by Merge, to that of the run which File comes from.
	Root string `json:"root,omitempty"`
}

// listingContext is how many lines are quoted on each side of one that met no other goroutine.
const listingContext = 2

// QuoteCoverage gives a result the listings of its coverage.
func (r *Result) QuoteCoverage(files *source.Files) {
	r.Listings = nil
	for listing, lines := range r.CoveredFiles() {
		file := files.Open(listing.File)
		listing.Name, listing.Lines, listing.Root = file.Name(), map[int]string{}, ""
		for _, l := range lines {
			around, excerpt := listingContext, file.Excerpt(l.Line)
			if l.State == Concurrent {
				around = 0
			}
			for n := l.Line - around; n <= l.Line+around; n++ {
				if excerpt != nil && file.Has(n) {
					listing.Lines[n] = excerpt.Line(n)
				}
			}
		}
		r.Listings = append(r.Listings, listing)
	}
}

// CoveredFiles yields each file of the coverage, in order, with its lines. A listing has at least its file and root.
func (r *Result) CoveredFiles() iter.Seq2[Listing, []Line] {
	listings, lines := map[string]Listing{}, map[string][]Line{}
	for _, listing := range r.Listings {
		listings[listing.File] = listing
	}
	for _, l := range r.Coverage {
		lines[l.File] = append(lines[l.File], l)
	}
	return func(yield func(Listing, []Line) bool) {
		for _, file := range slices.Sorted(maps.Keys(lines)) {
			listing := listings[file]
			listing.File, listing.Root = file, cmp.Or(listing.Root, r.Root)
			if !yield(listing, lines[file]) {
				return
			}
		}
	}
}

// mergeCoverage returns each line once, in its best state. A file is the same in every checkout of its repository.
func mergeCoverage(results []Result) (coverage []Line, listings []Listing) {
	type identity struct{ path, name string }
	type mergedFile struct {
		Listing
		states map[int]State
	}
	files := map[identity]*mergedFile{}
	for i := range results {
		if results[i].Coverage != nil {
			coverage = []Line{}
		}
		for listing, lines := range results[i].CoveredFiles() {
			path, _ := source.Relative(listing.Root, listing.File)
			file := files[identity{path, listing.Name}]
			if file == nil {
				file = &mergedFile{Listing{Name: listing.Name, Lines: map[int]string{}}, map[int]State{}}
				files[identity{path, listing.Name}] = file
			}
			if file.File == "" || listing.File < file.File {
				file.File, file.Root = listing.File, listing.Root
			}
			maps.Copy(file.Lines, listing.Lines)
			for _, l := range lines {
				if l.State.rank() > file.states[l.Line].rank() {
					file.states[l.Line] = l.State
				}
			}
		}
	}
	byPath := func(a, b *mergedFile) int { return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Name, b.Name)) }
	for _, file := range slices.SortedFunc(maps.Values(files), byPath) {
		listings = append(listings, file.Listing)
		for _, n := range slices.Sorted(maps.Keys(file.states)) {
			coverage = append(coverage, Line{file.File, n, file.states[n]})
		}
	}
	return coverage, listings
}
