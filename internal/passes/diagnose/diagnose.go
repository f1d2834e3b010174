// Package diagnose is how the rules speak: once for each line and variable, and
// not where a //racecheck:ignore comment says so.
package diagnose

import (
	"fmt"
	"go/ast"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/passes/doubt"
	"github.com/racecheck/racecheck/internal/source"
)

// A Line is a line of a file, as an editor counts.
type Line struct {
	File   string
	Number int
}

// LineOf returns the line of a position.
func LineOf(fset *token.FileSet, pos token.Pos) Line {
	at := fset.PositionFor(pos, false)
	return Line{at.Filename, at.Line}
}

// Said is the set of lines that a pass has dealt with, and what it was about.
type Said map[Line][]string

// An Outcome is the result of a pass.
type Outcome struct {
	Said     Said
	Withheld []Finding
}

// A Finding is a diagnostic, and what decides whether it is reported.
type Finding struct {
	analysis.Diagnostic
	Claim
	Subject string    // what it is about; a line gets one finding for each
	Cause   token.Pos // another place where an ignore comment counts
}

// A Claim says what speaks against a finding, and what would prove it.
type Claim struct {
	Doubt    doubt.Doubt
	Variable string // the field or package variable that is said to race, as a test run names it
}

// A Reporter reports for one pass.
type Reporter struct {
	Outcome
	pass  *analysis.Pass
	files *source.Files
}

// For returns the reporter of a pass.
func For(pass *analysis.Pass) *Reporter {
	return &Reporter{Outcome{Said: Said{}}, pass,
		source.NewFiles(func(file string) ([]byte, error) { return Read(pass, file) })}
}

// Report reports a finding. It withholds one that has a doubt, or whose file is not the user's to edit.
func (r *Reporter) Report(f Finding) {
	if f.Doubt == "" && r.generated(f.Pos) {
		f.Doubt = doubt.Generated
	}
	if len(f.SuggestedFixes) > 0 && (f.Doubt != "" || !editable(r.pass, f.SuggestedFixes[0])) {
		advice := f.SuggestedFixes[0].Message
		Relate(&f.Diagnostic, f.Pos, "advice: %s%s", strings.ToLower(advice[:1]), advice[1:])
		f.SuggestedFixes = nil
	}
	line, ignored := LineOf(r.pass.Fset, f.Pos), r.Ignored(f.Pos) || r.Ignored(f.Cause)
	if f.Doubt != "" {
		again := func(old Finding) bool { return old.Pos == f.Pos && old.Message == f.Message }
		if !ignored && !slices.ContainsFunc(r.Withheld, again) {
			r.Withheld = append(r.Withheld, f)
		}
	} else if !slices.Contains(r.Said[line], f.Subject) {
		if r.Said[line] = append(r.Said[line], f.Subject); !ignored {
			r.pass.Report(f.Diagnostic)
		}
	}
}

// generated reports whether a position is in generated code. It is not if a line directive
// leads back to a source, as in cgo's copy of a file.
func (r *Reporter) generated(pos token.Pos) bool {
	file, fset := FileOf(r.pass, pos), r.pass.Fset
	return file != nil && ast.IsGenerated(file) && fset.Position(pos).Filename == fset.File(pos).Name()
}

// Mention notes that a finding elsewhere accounts for a line, so that other passes
// leave it alone.
func (r *Reporter) Mention(pos token.Pos) {
	line := LineOf(r.pass.Fset, pos)
	r.Said[line] = append(r.Said[line], "")
}

// Ignored reports whether an ignore comment covers a position.
func (r *Reporter) Ignored(pos token.Pos) bool {
	line := LineOf(r.pass.Fset, pos)
	reason, _ := r.files.Open(line.File).Ignored(line.Number)
	return reason != "" // a missing reason is the business of Directives
}

// Short returns a position as "file.go:12", for use inside a message.
func Short(fset *token.FileSet, pos token.Pos) string {
	at := fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(at.Filename), at.Line)
}

// FileOf returns the file of a pass that holds a position, or nil.
func FileOf(pass *analysis.Pass, pos token.Pos) *ast.File {
	for _, file := range pass.Files {
		if file.FileStart <= pos && pos <= file.FileEnd {
			return file
		}
	}
	return nil
}

// Directives returns the pass that reports ignore comments without a reason.
func Directives() *analysis.Analyzer {
	return &analysis.Analyzer{
		Name: "ignorereason",
		Doc:  "report //racecheck:ignore comments that give no reason",
		Run: func(pass *analysis.Pass) (any, error) {
			for _, file := range pass.Files {
				for _, group := range file.Comments {
					for _, c := range group.List {
						checkDirective(pass, c)
					}
				}
			}
			return nil, nil
		},
	}
}

func checkDirective(pass *analysis.Pass, c *ast.Comment) {
	if reason, ok := source.IgnoreReason(c.Text); ok && reason == "" {
		pass.ReportRangef(c, "%v", source.ErrNoReason)
	}
}
