// Package recorded shows the races and other bugs of the latest test runs at their lines.
package recorded

import (
	"crypto/sha256"
	"fmt"
	"go/ast"
	"go/token"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/racecheck/racecheck/internal/finding/lastrun"
	"github.com/racecheck/racecheck/internal/passes/diagnose"
)

// Name is the name of the pass, and the category of its findings.
const Name = "recorded"

// New returns the pass.
func New() *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:             Name,
		Doc:              "report the races and other bugs that racecheck found in the latest run of each test",
		Run:              func(pass *analysis.Pass) (any, error) { run(pass); return nil, nil },
		RunDespiteErrors: true,
	}
}

// In returns the notes at the lines of a pass's files.
func In(pass *analysis.Pass) []Note {
	// Only a dependency has a version, and no driver says which project is asking about it.
	if pass.Module != nil && pass.Module.Version != "" {
		return nil
	}
	own := map[string]bool{}
	var names []string
	for _, file := range pass.Files {
		for _, name := range namesOf(pass.Fset, file) {
			names, own[lastrun.Canonical(name)] = append(names, name), true
		}
	}
	notes := Notes(ProjectOf(folder(names)), names, locator{pass: pass}.read)
	return slices.DeleteFunc(notes, func(note Note) bool { return !own[note.At.File] })
}

func run(pass *analysis.Pass) {
	src := locator{pass: pass, files: map[string]*token.File{}}
	for _, file := range pass.Files {
		parsed := pass.Fset.File(file.FileStart)
		src.files[lastrun.Canonical(parsed.Position(file.FileStart).Filename)] = parsed
	}
	for _, note := range In(pass) {
		d := analysis.Diagnostic{Pos: src.position(note.At), Category: Name, Message: note.Message}
		for _, other := range note.Related {
			if pos := src.position(other.At); pos.IsValid() {
				d.Related = append(d.Related, analysis.RelatedInformation{Pos: pos, Message: other.Message})
			}
		}
		if d.Pos.IsValid() {
			pass.Report(d)
		}
	}
}

// namesOf returns the names under which a run may know a file. What is parsed may be a
// copy that names its original, as the output of cgo does.
func namesOf(fset *token.FileSet, file *ast.File) []string {
	return []string{fset.Position(max(file.Package, file.FileStart)).Filename, fset.File(file.FileStart).Name()}
}

// folder returns the folder of a package's source. Copies lie elsewhere, and a //line
// comment may point anywhere, so it takes the first Go file that is in a module.
func folder(names []string) string {
	for _, name := range names {
		if dir := filepath.Dir(name); filepath.Ext(name) == ".go" && filepath.IsAbs(dir) && holder(dir, "go.mod") != "" {
			return dir
		}
	}
	return "."
}

// A locator gives a pass the text of any file, and positions in it.
type locator struct {
	pass  *analysis.Pass
	files map[string]*token.File
}

func (s locator) read(file string) ([]byte, error) { return diagnose.Read(s.pass, file) }

// position returns the position of an access, and adds its file to the set if need be.
func (s locator) position(a lastrun.Access) token.Pos {
	file := s.files[a.File]
	if file == nil {
		text, err := s.read(a.File)
		if err != nil {
			return token.NoPos
		}
		file = s.pass.Fset.AddFile(a.File, -1, len(text))
		file.SetLinesForContent(text)
		s.files[a.File] = file
	}
	if a.Column == 0 || a.Line > file.LineCount() {
		return token.NoPos
	}
	return file.LineStart(a.Line) + token.Pos(a.Column-1)
}

// Stamp returns a word that changes with what the pass may report to the project of
// the current folder, for the keys of drivers that cache.
func Stamp() string {
	store, err := lastrun.Default()
	if err != nil {
		return "none"
	}
	return fmt.Sprintf("%.12x", sha256.Sum256(fmt.Append(nil, store.Stamp(), ProjectOf("."))))
}
