package report

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/racecheck/racecheck/internal/finding"
)

const (
	homePage    = "https://github.com/racecheck/racecheck"
	sarifSchema = "https://json.schemastore.org/sarif-2.1.0.json"
	// Code scanning keeps this many results of a run, and refuses a file with
	// five times as many.
	mostResults = 5000
	// It also refuses a file that takes more than this once it is compressed.
	sarifBytes = 10_000_000
)

// writeSARIF writes the findings that are not silenced, as GitHub code scanning reads them.
func writeSARIF(w io.Writer, merged *finding.Result, _ Options) error {
	return writeSARIFWithin(w, merged, sarifBytes)
}

// writeSARIFWithin leaves out the findings that matter least, until the file can be compressed to some size.
func writeSARIFWithin(w io.Writer, merged *finding.Result, room int) error {
	all := alerts(merged)
	for kept := min(len(all), mostResults); ; {
		caveats := Caveats(merged)
		if kept < len(all) {
			caveats = append(caveats, fmt.Sprintf("code scanning has room for %d results, which leaves out %d of %d findings", kept, len(all)-kept, len(all)))
		}
		var text, packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		if err := errors.Join(encodeSARIF(io.MultiWriter(&text, packer), all[:kept], caveats), packer.Close()); err != nil {
			return err
		}
		if packed.Len() <= room || kept == 0 {
			_, err := text.WriteTo(w)
			return err
		}
		kept = int(float64(kept) * float64(room) / float64(packed.Len()))
	}
}

func encodeSARIF(w io.Writer, all []alert, caveats []string) error {
	invocation := sarifInvocation{ExecutionSuccessful: true}
	for _, caveat := range caveats {
		invocation.Notifications = append(invocation.Notifications, sarifNotification{"warning", message(caveat)})
	}
	run := sarifRun{
		Tool:        sarifTool{sarifDriver{"racecheck", Version(), homePage, sarifRules()}},
		Invocations: []sarifInvocation{invocation},
		Results:     []sarifResult{},
	}
	for i := range all {
		run.Results = append(run.Results, all[i].sarif())
	}
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(sarifLog{sarifSchema, "2.1.0", []sarifRun{run}})
}

func (a *alert) sarif() sarifResult {
	text := literal(strings.TrimSuffix(headline(a.Finding), ".") + ". " + a.spots[0].story)
	var related []sarifLocation
	for i := 1; i < len(a.spots); i++ {
		related = append(related, a.location(a.anchor(i), a.spots[i].action))
		if related[i-1].ID = i; a.Type == finding.Race {
			text += " ([other access](1))"
		} else {
			text += fmt.Sprintf(". [%s](%d)", literal(a.spots[i].action), i)
		}
	}
	return sarifResult{
		RuleID:           ruleID(a.Type),
		Level:            "error",
		Message:          sarifMessage{Text: text + ". " + literal(strings.Join(append(a.remarks(), a.identity()), " ")) + "."},
		Locations:        []sarifLocation{a.location(a.anchor(0), a.spots[0].action)},
		RelatedLocations: related,
		// GitHub reads only the first. Left to compute it, upload-sarif would hash
		// the text from the line on: two findings that share a line would have
		// one fingerprint, and an edit below would change it.
		PartialFingerprints: map[string]string{"primaryLocationLineHash": a.ID, "racecheckId/v1": a.ID},
		CodeFlows:           a.codeFlows(),
		Stacks:              a.stacks(),
	}
}

// codeFlows are an alert's steps, and the switches of its schedule.
func (a *alert) codeFlows() []sarifCodeFlow {
	var flows []sarifCodeFlow
	if len(a.steps) > 0 {
		flows = append(flows, a.codeFlow(strings.TrimSpace(evidence(a.Finding)+" "+plain(a.HiddenBy)), a.steps))
	}
	var switches []step
	for _, s := range a.Schedule {
		switches = append(switches, step{fmt.Sprint("goroutine ", s.Goroutine), switchStep(s), s.At})
	}
	if len(switches) > 0 {
		flows = append(flows, a.codeFlow(scheduleTitle+".", switches))
	}
	return flows
}

// codeFlow has a thread flow for each goroutine.
func (a *alert) codeFlow(title string, steps []step) sarifCodeFlow {
	flow := sarifCodeFlow{Message: message(title)}
	for i, s := range steps {
		n := slices.IndexFunc(flow.ThreadFlows, func(thread sarifThreadFlow) bool { return thread.ID == s.actor })
		if n < 0 {
			n, flow.ThreadFlows = len(flow.ThreadFlows), append(flow.ThreadFlows, sarifThreadFlow{ID: s.actor})
		}
		where := a.location(placeOf(a.Root, s.at.File, s.at.Line), s.sentence)
		flow.ThreadFlows[n].Locations = append(flow.ThreadFlows[n].Locations, sarifThreadFlowLocation{where, i + 1})
	}
	return flow
}

func (a *alert) stacks() []sarifStack {
	var all []sarifStack
	for _, s := range a.spots {
		stack := sarifStack{Message: message(s.action)}
		for _, frame := range s.Stack {
			where := a.location(placeOf(a.Root, frame.File, frame.Line), plain(frame.Function))
			stack.Frames = append(stack.Frames, sarifStackFrame{where})
		}
		if len(stack.Frames) > 0 && a.Type != finding.Vet { // the analyzer's frames are only positions
			all = append(all, stack)
		}
	}
	return all
}

// location always has a file and a line, which code scanning requires.
func (a *alert) location(p place, text string) sarifLocation {
	p.path = a.pathOf(p)
	return sarifLocation{Message: message(text), PhysicalLocation: sarifPhysicalLocation{artifact(p), a.region(p)}}
}

// region covers the text of a line, or only its start if no excerpt has it. Columns count UTF-16 code units.
func (a *alert) region(p place) sarifRegion {
	r := sarifRegion{StartLine: max(1, p.line), StartColumn: 1, EndLine: max(1, p.line), EndColumn: 1}
	for _, party := range a.Parties {
		if text := party.Source.Line(p.line); text != "" && placeOf(a.Root, party.File, p.line) == p {
			r.StartColumn = 1 + len(text) - len(strings.TrimLeft(text, " \t"))
			r.EndColumn = 1 + len(utf16.Encode([]rune(text)))
		}
	}
	return r
}

func artifact(p place) sarifArtifactLocation {
	uri := url.URL{Path: strings.ReplaceAll(p.path, `\`, "/")}
	switch {
	case p.inside:
		return sarifArtifactLocation{uri.String(), "%SRCROOT%"}
	case strings.HasPrefix(uri.Path, "/"):
		uri.Scheme = "file"
	case strings.Index(uri.Path, ":/") == 1: // a Windows drive
		uri.Scheme, uri.Path = "file", "/"+uri.Path
	}
	return sarifArtifactLocation{URI: uri.String()}
}

func message(text string) sarifMessage {
	return sarifMessage{Text: literal(text)}
}

// literal escapes what SARIF takes for a link or a placeholder.
func literal(text string) string {
	var b strings.Builder
	for _, r := range text {
		switch r {
		case '\\', '[', ']':
			b.WriteByte('\\')
		case '{', '}':
			b.WriteRune(r)
		}
		b.WriteRune(r)
	}
	return b.String()
}
