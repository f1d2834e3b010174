package instrument

import (
	"cmp"
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/racecheck/racecheck/internal/trace/wire"
	"github.com/racecheck/racecheck/rt"
)

// wireImport is how the recorder's files import package wire. A package under
// the go command can gain files but no imports, so wire's names are copied in.
const wireImport = `"github.com/racecheck/racecheck/internal/trace/wire"`

// addRecorder adds the files of package rt that belong in this package.
func (u *unit) addRecorder() error {
	if !u.standard {
		return nil
	}
	var names []string
	if u.path == "runtime" {
		i := slices.IndexFunc(u.files, func(f *file) bool { return strings.Contains(f.text, "\nconst raceenabled = true") })
		if i < 0 {
			return errors.New("the build lacks the tag race; start it with racecheck test, run or build")
		}
		u.files = slices.Delete(u.files, i, i+1)
		names, _ = fs.Glob(rt.Source, "runtime/*.go") // fails only for a bad pattern
		names = slices.DeleteFunc(names, forAnotherSystem)
	} else {
		names, _ = fs.Glob(rt.Source, "hooks/"+strings.ReplaceAll(u.path, "/", ".")+".go")
		if path.Base(u.path) == "sync" {
			names = append(names, "hooks/lock.go")
		}
	}

	usesWire := false
	for _, name := range names {
		text, err := recorderFile(name)
		if err != nil {
			return err
		}
		usesWire = usesWire || strings.Contains(text, wireImport)
		text = strings.NewReplacer("import "+wireImport, "", wireImport, "", "wire.", "wire_").Replace(text)
		u.add(filepath.Base(name), text)
	}
	if usesWire {
		return u.addWire()
	}
	return nil
}

func forAnotherSystem(name string) bool {
	system, ok := strings.CutPrefix(strings.TrimSuffix(name, ".go"), "runtime/os_")
	return ok && system != targetSystem() && (system != "unix" || targetSystem() == "windows")
}

func targetSystem() string { return cmp.Or(os.Getenv("GOOS"), runtime.GOOS) }

// recorderFile returns a file of package rt. Its constraint kept it out of
// racecheck's own build; the new one gives it generics in a module of any age.
func recorderFile(name string) (string, error) {
	text, err := rt.Source.ReadFile(name)
	return strings.Replace(string(text), "//go:build ignore", "//go:build go1.26", 1), err
}

// addWire adds the definitions of package wire, each name X as wire_X.
func (u *unit) addWire() error {
	fset := token.NewFileSet()
	syntax, err := parser.ParseFile(fset, "wire.go", wire.Source, 0)
	if err != nil {
		return err
	}
	offset := fset.File(syntax.Pos()).Offset
	edits := []edit{{offset(syntax.Name.Pos()), offset(syntax.Name.End()), filepath.Base(u.path)}}
	ast.Inspect(syntax, func(n ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && id.Obj != nil && id.Obj == syntax.Scope.Lookup(id.Name) {
			edits = append(edits, edit{offset(id.Pos()), offset(id.Pos()), "wire_"})
		}
		return true
	})
	u.add("wire.go", wire.Source)
	u.files[len(u.files)-1].apply(edits)
	return nil
}
