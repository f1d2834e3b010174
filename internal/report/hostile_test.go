package report

import (
	"regexp"
	"strings"
	"testing"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/source"
)

const attack = "::error::x\n::warning::y\r%0A##[group]\x1b[2J\x16--- PASS: T\u202e</script><script>document.title='owned'</script>\"'><img src=x>|```[a](b),{0}"

// hostile has the attack in every text that the code under test can choose.
func hostile(t *testing.T) *finding.Result {
	t.Helper()
	race := *predicted(t)
	frame := finding.Frame{Function: attack, File: race.Root + "/" + attack, Line: 1}
	race.Tests, race.Packages, race.Allocated = []string{attack}, []string{attack}, &frame
	race.Variable, race.HiddenBy, race.Replay = attack, attack, attack
	for i := range race.Parties {
		race.Parties[i] = finding.Party{
			Op: finding.Write, File: frame.File, Line: 1, Goroutine: 7 + i,
			Stack: []finding.Frame{frame}, Started: []finding.Frame{{File: attack}},
			Locks:  []finding.HeldLock{{Name: attack, At: frame}},
			Source: &source.Excerpt{First: 1, Lines: []string{attack}},
		}
	}
	for i := range race.Witness {
		race.Witness[i].Object, race.Witness[i].Code, race.Witness[i].At = attack, attack, frame
	}
	return &finding.Result{Packages: []string{attack}, Reasons: []string{attack}, Findings: []finding.Finding{race}}
}

// hostileBug has the attack in every text that the code under test can choose.
func hostileBug(t *testing.T) *finding.Result {
	t.Helper()
	bug := bugs(t).Findings[0]
	frame := finding.Frame{Function: attack, File: bug.Root + "/" + attack, Line: 1}
	bug.Tests, bug.Packages, bug.Reproduced = []string{attack}, []string{attack}, new(false)
	bug.Summary, bug.NotReproduced, bug.Replay = attack, attack, attack
	bug.Schedule = []finding.Switch{{At: frame, What: attack, Code: attack}}
	for i := range bug.Parties {
		p := &bug.Parties[i]
		p.Op, p.Object, p.File, p.Line, p.HeldBy.At = attack, attack, frame.File, 1, frame
		p.Stack, p.Started, p.Locks = []finding.Frame{frame}, []finding.Frame{frame}, []finding.HeldLock{{Name: attack, At: frame}}
		p.Source = &source.Excerpt{First: 1, Lines: []string{attack}}
	}
	for i := range bug.Witness {
		bug.Witness[i].Object, bug.Witness[i].Code, bug.Witness[i].At = attack, attack, frame
	}
	return &finding.Result{Packages: []string{attack}, Reasons: []string{attack}, Findings: []finding.Finding{bug}}
}

func TestHostile(t *testing.T) {
	for name, merged := range map[string]*finding.Result{"race": hostile(t), "bug": hostileBug(t), "change": inferred(attack)} {
		t.Run(name, func(t *testing.T) {
			hostileTextDoesNothing(t, merged)
			hostileAnnotations(t, merged)
			hostileMarkdown(t, merged)
		})
	}
}

func hostileTextDoesNothing(t *testing.T, merged *finding.Result) {
	for _, format := range []string{"text", "markdown", "baseline", "github", "html"} {
		out := render(t, format, merged)
		if strings.ContainsAny(out, "\x1b\x16\r\u202e") || strings.Contains(out, "##[") {
			t.Errorf("%s has a control code:\n%q", format, out)
		}
		if format != "github" && regexp.MustCompile(`(?m)^\s*::`).MatchString(out) {
			t.Errorf("%s has a workflow command:\n%s", format, out)
		}
	}
	if out := render(t, "baseline", merged); strings.Count(out, "\n") != strings.Count(baselineHeader, "\n")+1 {
		t.Errorf("one finding takes several lines of a baseline:\n%s", out)
	}
}

func hostileAnnotations(t *testing.T, merged *finding.Result) {
	out := render(t, "github", merged)
	shape := regexp.MustCompile(`^::error file=[^:,\n]+,line=1,title=[^:,\n]+::.*%250A.*\n::warning title=racecheck::.*%250A.*\n$`)
	if !shape.MatchString(out) {
		t.Errorf("want one error and one warning, with their text escaped:\n%s", out)
	}
}

func hostileMarkdown(t *testing.T, merged *finding.Result) {
	out := render(t, "markdown", merged)
	row := regexp.MustCompile("(?m)^\\| .*`.*$").FindString(out)
	if bars := strings.Count(row, "|") - strings.Count(row, `\|`); bars != 7 {
		t.Errorf("the row has %d bars, want 7: %s", bars, row)
	}
	outsideCode := regexp.MustCompile("(?s)````.*?````").ReplaceAllString(out, "")
	if strings.Contains(outsideCode, "<script") || strings.Contains(outsideCode, "[a]") {
		t.Errorf("hostile text is outside code:\n%s", outsideCode)
	}
}
