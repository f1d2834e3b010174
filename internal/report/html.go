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

	"github.com/racecheck/racecheck/internal/finding/result"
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
		Summary    string
		Caveats    []string
		Kinds      []kindCount
		Races      []raceView
		Style      template.CSS
		Script     template.JS
		ScriptHash string
	}
	kindCount struct {
		Kind  string
		Count int
	}
	raceView struct {
		ID, Kind, Variable, Evidence string
		Group                        string // its kind, or "silenced"
		Tests, Packages, Allocated   string
		Positions                    string
		HiddenBy, Replay, Silenced   string
		Search                       string // all that the filter looks at
		Accesses                     [2]accessView
		Diagrams                     []diagram
	}
	accessView struct {
		Side, Op, Actor, Holding string
		Where, Function          string
		Listing                  []sourceLine
		Stack, Started           []frameView
	}
	frameView struct {
		Function, Where string
		Inside          bool // the repository
	}
)

// writeHTML writes one page that needs no other file. Its content security
// policy lets it load nothing, and run no script but its own.
func writeHTML(w io.Writer, merged *result.Result, _ Options) error {
	layout, err := template.New("page").Parse(pageTemplate)
	if err != nil {
		return err
	}
	// A browser hashes the script with LF line ends, whatever the checkout had.
	script := strings.ReplaceAll(pageScript, "\r\n", "\n")
	hash := sha256.Sum256([]byte(script))
	p := page{
		Summary:    capital(Summary(merged)),
		Caveats:    Caveats(merged),
		Style:      template.CSS(pageStyle),
		Script:     template.JS(script),
		ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
	var silenced []raceView
	counts := map[string]int{}
	for i := range merged.Races {
		view := viewRace(&merged.Races[i])
		counts[view.Group]++
		if view.Silenced == "" {
			p.Races = append(p.Races, view)
		} else {
			silenced = append(silenced, view)
		}
	}
	p.Races = append(p.Races, silenced...)
	for _, kind := range []string{string(result.Observed), string(result.Predicted), string(result.Confirmed), "silenced"} {
		if counts[kind] > 0 {
			p.Kinds = append(p.Kinds, kindCount{kind, counts[kind]})
		}
	}
	out := bufio.NewWriter(w)
	if err := layout.Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}

func viewRace(r *result.Race) raceView {
	v := raceView{
		ID: r.ID, Kind: string(r.Kind), Group: string(r.Kind), Variable: variable(r), Evidence: evidence(r.Kind),
		Tests: names(r.Tests), Packages: names(r.Packages),
		HiddenBy: plain(r.HiddenBy), Replay: plain(r.Replay), Silenced: plain(r.Silenced),
		Accesses:  [2]accessView{viewAccess(r, &r.Accesses[0], "a"), viewAccess(r, &r.Accesses[1], "b")},
		Positions: positions(r), Diagrams: diagrams(r),
	}
	if r.Silenced != "" {
		v.Group = "silenced"
	}
	if r.Allocated != nil {
		v.Allocated = placeOf(r, r.Allocated.File, r.Allocated.Line).String()
	}
	words := slices.Concat([]string{v.ID, v.Kind, v.Variable}, r.Tests, r.Packages)
	for _, access := range v.Accesses {
		words = append(words, access.Where, access.Function)
	}
	v.Search = strings.ToLower(plain(strings.Join(words, " ")))
	return v
}

// positions says where a race is, as briefly as a list needs.
func positions(r *result.Race) string {
	a, b := r.InSourceOrder()
	first, second := shortPosition(a), shortPosition(b)
	switch {
	case first == second:
		return first
	case a.File == b.File && a.Line != 0:
		return fmt.Sprintf("%s and %d", first, b.Line)
	}
	return first + " and " + second
}

func viewAccess(r *result.Race, a *result.Access, side string) accessView {
	return accessView{
		Side: side, Op: capital(operation(a)), Actor: actor(r, a.Goroutine), Holding: holding(a),
		Where:    accessPlace(r, a),
		Function: shortFunction(a.Function()),
		Listing:  listing(a),
		Stack:    viewFrames(r, a.Stack),
		Started:  viewFrames(r, a.Started),
	}
}

func viewFrames(r *result.Race, frames []result.Frame) []frameView {
	var views []frameView
	for _, frame := range frames {
		where := placeOf(r, frame.File, frame.Line)
		views = append(views, frameView{shortFunction(frame.Function), where.String(), where.inside})
	}
	return views
}
