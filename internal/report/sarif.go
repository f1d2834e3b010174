package report

import (
	"encoding/json"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/finding/result"
)

const (
	homePage    = "https://github.com/racecheck/racecheck"
	sarifSchema = "https://json.schemastore.org/sarif-2.1.0.json"
	// One rule serves all kinds. The same race may be observed today and
	// predicted tomorrow, and under another rule it would be another alert.
	ruleID   = "data-race"
	ruleHelp = "Guard both accesses with the same lock, order them with a channel or a WaitGroup, or make both atomic. " +
		"The code flow is a schedule in which the race happens, and `racecheck replay` steers the test into it. " +
		"To accept the race, put `//racecheck:ignore REASON` on the line of either access, or add it to the baseline."
)

// writeSARIF writes the races that are not silenced, as GitHub code scanning reads them.
func writeSARIF(w io.Writer, merged *result.Result, _ Options) error {
	invocation := sarifInvocation{ExecutionSuccessful: true}
	for _, caveat := range Caveats(merged) {
		invocation.Notifications = append(invocation.Notifications, sarifNotification{"warning", message(caveat)})
	}
	run := sarifRun{
		Tool:        sarifTool{sarifDriver{"racecheck", homePage, []sarifRule{raceRule()}}},
		Invocations: []sarifInvocation{invocation},
		Results:     []sarifResult{},
	}
	for _, race := range merged.Failing() {
		run.Results = append(run.Results, raceResult(&race))
	}
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(sarifLog{sarifSchema, "2.1.0", []sarifRun{run}})
}

func raceRule() sarifRule {
	return sarifRule{
		ID:               ruleID,
		Name:             "DataRace",
		ShortDescription: message("Data race"),
		FullDescription: message("Two goroutines can access the same memory at the same time, and at least one of them writes. " +
			"The program may then lose updates, see torn values or crash."),
		Help:                 sarifMessage{Text: strings.ReplaceAll(ruleHelp, "`", ""), Markdown: ruleHelp},
		HelpURI:              homePage + "/blob/main/docs/ci.md",
		DefaultConfiguration: sarifConfiguration{"error"},
		Properties:           sarifProperties{[]string{"correctness", "concurrency", "external/cwe/cwe-362"}, "very-high"},
	}
}

func raceResult(r *result.Race) sarifResult {
	primary, other := leading(r)
	text := literal(headline(r)+". "+conflict(r, primary, other)) + " ([other access](1))."
	if len(r.Tests) > 0 {
		text += literal(" Found in " + names(r.Tests) + ".")
	}
	related := location(anchor(r, other), capital(action(r, other)))
	related.ID = 1
	return sarifResult{
		RuleID:           ruleID,
		Level:            "error",
		Message:          sarifMessage{Text: text + " Race id: " + r.ID + "."},
		Locations:        []sarifLocation{location(anchor(r, primary), capital(action(r, primary)))},
		RelatedLocations: []sarifLocation{related},
		// GitHub reads only the first. Left to compute it, it would take two
		// races that share a line for one.
		PartialFingerprints: map[string]string{"primaryLocationLineHash": r.ID, "racecheckId/v1": r.ID},
		CodeFlows:           []sarifCodeFlow{codeFlow(withWitness(*r))},
		Stacks:              stacks(r),
	}
}

// codeFlow is a race's witness, with a thread flow for each goroutine.
func codeFlow(r *result.Race) sarifCodeFlow {
	flow := sarifCodeFlow{Message: message(strings.TrimSpace(evidence(r.Kind) + " " + plain(r.HiddenBy)))}
	order := goroutines(r.Witness)
	for _, id := range order {
		flow.ThreadFlows = append(flow.ThreadFlows, sarifThreadFlow{ID: actor(r, id)})
	}
	for i, step := range r.Witness {
		thread := &flow.ThreadFlows[slices.Index(order, step.Goroutine)]
		where := location(placeOf(r, step.At.File, step.At.Line), witnessStep(r, i))
		thread.Locations = append(thread.Locations, sarifThreadFlowLocation{where, i + 1})
	}
	return flow
}

func stacks(r *result.Race) []sarifStack {
	var all []sarifStack
	for _, access := range r.Accesses {
		stack := sarifStack{Message: message(capital(action(r, &access)))}
		for _, frame := range access.Stack {
			where := location(placeOf(r, frame.File, frame.Line), plain(frame.Function))
			stack.Frames = append(stack.Frames, sarifStackFrame{where})
		}
		if len(stack.Frames) > 0 {
			all = append(all, stack)
		}
	}
	return all
}

func location(p place, text string) sarifLocation {
	loc := sarifLocation{Message: message(text)}
	if p.path != "" {
		loc.PhysicalLocation = sarifPhysicalLocation{artifact(p), sarifRegion{max(0, p.line)}}
	}
	return loc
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
