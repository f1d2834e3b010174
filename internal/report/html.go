package report

import (
	"bufio"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding"
)

var (
	//go:embed page/page.html
	pageTemplate string
	//go:embed page/page.css
	pageStyle string
	//go:embed page/page.js
	pageScript string
)

// These are what the template sees.
type (
	page struct {
		Summary           string
		Coverage, Caveats []string
		Kinds             []kindCount
		Findings          []findingView
		Tested            string
		States            []stateWord
		Files             []fileView
		Style             template.CSS
		Script            template.JS
		ScriptHash        string
	}
	kindCount struct {
		Kind  string
		Count int
	}
	findingView struct {
		ID, Kind, Evidence         string
		Variable                   string // of a race
		Name, Summary              string // of a bug
		Group                      string // its kind, or "silenced"
		Tests, Packages, Allocated string
		Positions                  string
		HiddenBy, Replay, Silenced string
		NotReproduced              string
		Calls, GeneratedTest       string
		Search                     string // all that the filter looks at
		Sides                      []sideView
		Chains                     []chain
		Diagrams                   []diagram
		Schedule                   []switchView
	}
	sideView struct {
		Side, Title, Actor, Holding string
		Where, Function             string
		Listing                     []sourceLine
		Stack, Started              []frameView
	}
	switchView struct {
		Goroutine         int
		What, Where, Code string
	}
	frameView struct {
		Function, Where string
		Inside          bool // the repository
	}
)

// writeHTML writes one page that needs no other file. Its content security
// policy lets it load nothing, and run no script but its own.
func writeHTML(w io.Writer, merged *finding.Result, _ Options) error {
	layout, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	// A browser hashes the script with LF line ends, whatever the checkout had.
	script := strings.ReplaceAll(pageScript, "\r\n", "\n")
	hash := sha256.Sum256([]byte(script))
	p := page{
		Summary:    capital(Summary(merged)),
		Coverage:   Coverage(merged),
		Caveats:    Caveats(merged),
		Style:      template.CSS(pageStyle),
		Script:     template.JS(script),
		ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	for i := range merged.Findings {
		if f := &merged.Findings[i]; f.Type == finding.Race {
			p.Findings = append(p.Findings, viewRace(f))
		} else {
			p.Findings = append(p.Findings, viewBug(f))
		}
	}
	slices.SortStableFunc(p.Findings, func(a, b findingView) int { return compareBools(a.Silenced != "", b.Silenced != "") })
	counts := map[string]int{}
	for i := range p.Findings {
		counts[p.Findings[i].Group]++
	}
	for _, kind := range []finding.Kind{finding.Observed, finding.Predicted, finding.Confirmed, finding.Static, "silenced"} {
		if n := counts[string(kind)]; n > 0 {
			p.Kinds = append(p.Kinds, kindCount{string(kind), n})
		}
	}
	if said := Tested(merged); len(said) > 0 {
		p.Tested, p.States, p.Files = said[0], stateWords(), viewFiles(merged)
	}
	out := bufio.NewWriter(w)
	if err := layout.Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}

func newView(f *finding.Finding) findingView {
	v := findingView{
		ID: f.ID, Kind: string(f.Kind), Group: string(f.Kind), Tests: names(f.Tests), Packages: names(f.Packages),
		Replay: plain(f.Replay), Silenced: plain(f.Silenced), NotReproduced: notReproduced(f),
		Calls: addedCalls(f), GeneratedTest: strings.Join(generatedLines(f), "\n"),
	}
	if f.Silenced != "" {
		v.Group = "silenced"
	}
	for _, s := range f.Schedule {
		v.Schedule = append(v.Schedule, switchView{s.Goroutine, plain(s.What), placeOf(f.Root, s.At.File, s.At.Line).String(), plain(s.Code)})
	}
	return v
}

// index gathers the words that the filter finds a finished view by.
func (v *findingView) index(f *finding.Finding) {
	words := slices.Concat([]string{v.ID, v.Kind, string(f.Type), v.Variable, v.Name, v.Summary}, f.Tests, f.Packages)
	for _, side := range v.Sides {
		words = append(words, side.Where, side.Function)
	}
	v.Search = strings.ToLower(plain(strings.Join(words, " ")))
}

func viewRace(r *finding.Finding) findingView {
	v := newView(r)
	v.Variable, v.Evidence, v.HiddenBy = subject(r), evidence(r), plain(r.HiddenBy)
	v.Positions, v.Diagrams = positions(r), diagrams(r)
	for i, letter := range []string{"a", "b"} {
		side := viewSide(r.Root, &r.Parties[i], letter)
		side.Title = capital(action(r, &r.Parties[i]))
		v.Sides = append(v.Sides, side)
	}
	if r.Allocated != nil {
		v.Allocated = placeOf(r.Root, r.Allocated.File, r.Allocated.Line).String()
	}
	v.index(r)
	return v
}

// positions says where a race is, as briefly as a list needs.
func positions(r *finding.Finding) string {
	core := r.Core()
	a, b := &core[0], &core[1]
	first, second := shortPosition(a), shortPosition(b)
	switch {
	case first == second:
		return first
	case a.File == b.File && a.Line != 0:
		return fmt.Sprintf("%s and %d", first, b.Line)
	}
	return first + " and " + second
}

func viewSide(root string, a *finding.Party, side string) sideView {
	return sideView{
		Side: side, Actor: actorLike(a, a.Goroutine), Holding: holding(a),
		Where:    accessPlace(root, a),
		Function: shortFunction(a.At().Function),
		Listing:  listing(a),
		Stack:    viewFrames(root, a.Stack),
		Started:  viewFrames(root, a.Started),
	}
}

func viewFrames(root string, frames []finding.Frame) []frameView {
	var views []frameView
	for _, frame := range frames {
		where := placeOf(root, frame.File, frame.Line)
		views = append(views, frameView{shortFunction(frame.Function), where.String(), where.inside})
	}
	return views
}
