package lsp

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/racecheck/racecheck/internal/report/tooltest"
)

const (
	store  = "store/store.go"
	client = "client/client.go"

	lockedLen = "\ts.Mu.Lock()\n\tdefer s.Mu.Unlock()\n\treturn s.Size"
	careless  = "\n\nfunc Reset(s *Store) {\n\tgo s.Put()\n\tgo func() {\n\t\ts.Size = 0\n\t}()\n}\n"
	onSize    = ` guarded: .*Store\.Size`
	inReset   = "6:4-8" + onSize // of a file with a package clause and careless
	inClient  = "8:4-8" + onSize
)

// The cases share a server, since its first load analyses package sync and all below it.
func TestEditing(t *testing.T) {
	s := start(t, Options{Poll: 20 * time.Millisecond})
	for name, test := range map[string]func(*editor){
		"unsaved text": unsavedText, "fix": fix, "broken code": brokenCode, "UTF-16": wideCharacters,
		"other packages": otherPackages, "files": newAndDeletedFiles, "imports": changedImports,
		"tests": testFiles, "modules": severalModules, "link": symbolicLink, "cgo": cgo,
	} {
		t.Run(name, func(t *testing.T) { test(s.in(t)) })
	}
}

func unsavedText(e *editor) {
	e.open(store)
	e.want(store)
	e.replace(store, lockedLen, "\treturn s.Size")
	e.want(store, "17:10-14"+onSize+`.* \[store/store.go:13\]`)
	e.replace(store, "return s.Size", "return s.Size //racecheck:ignore an estimate is enough")
	e.want(store)
	e.write(store, e.texts[store])
	e.replace(store, " //racecheck:ignore an estimate is enough", "")
	e.want(store, "17:10-14"+onSize)
	e.close(store)
	e.want(store)
}

func fix(e *editor) {
	private := strings.NewReplacer(".Mu.", ".mu.", "\tMu ", "\tmu ", "by Mu", "by mu") // no fix takes an exported lock
	for _, newline := range []string{"\n", "\r\n"} {
		spell := func(text string) string { return strings.ReplaceAll(private.Replace(text), "\n", newline) }
		good := spell(e.read(store))
		e.set(store, spell(strings.Replace(e.read(store), lockedLen, "\treturn s.Size", 1)))
		e.want(store, "17:10-14"+onSize)
		actions := e.actions(store, 17)
		if len(actions) != 1 || len(e.actions(store, 13)) != 0 {
			e.t.Fatalf("got %v", actions)
		}
		if got := applied(e.texts[store], actions[0].Edit.Changes[e.uri(store)]); got != good {
			e.t.Errorf("the fix gave\n%s", got)
		}
	}
}

func brokenCode(e *editor) {
	racy := strings.Replace(e.read(store), lockedLen, "\treturn s.Size", 1)
	e.open(client)
	for _, text := range []string{"", "\x00", "package", racy[:len(racy)/2], racy + "var x = y", racy + "func f( {", "package other\nimport \"", "package store\nimport \"example.com/m/client\"\nvar _ = client.Run"} {
		e.set(store, text)
		e.want(store)
		e.want(client)
		e.set(store, racy)
		e.want(store, "17:10-14"+onSize)
		e.want(client, inClient)
	}
	e.wantMessage(`logMessage example.com/m/store is not checked until it compiles: .*store.store.go:\d+:\d+: undefined: y`)
	e.set(store, racy+"func f() { unused := 1 }\n")
	e.want(store, "17:10-14"+onSize)

	e.write("go.mod", "modul")
	e.wantMessage(`(?s)showMessage racecheck: .*store is not checked: .*go.mod:1: unknown directive`)
	e.want(store)
	e.write("go.mod", "module example.com/m\ngo 1.26\n")
	e.want(store, "17:10-14"+onSize)
}

func wideCharacters(e *editor) {
	e.open(store)
	e.replace(store, lockedLen, "\t/* é😀 */ return s.Size")
	e.want(store, "17:20-24"+onSize)
}

func otherPackages(e *editor) {
	e.open(client)
	e.want(client, inClient)
	e.set(store, "package store\ntype Store struct{ Size int }\nfunc (*Store) Put() {}\n")
	e.want(client)
	e.close(store)
	e.want(client, inClient)
	e.write(store, "package store\ntype Store struct{ Size int }\nfunc (*Store) Put() {}\n")
	e.want(client)
}

func newAndDeletedFiles(e *editor) {
	e.open(store)
	e.want(store)
	e.write("store/saved.go", "package store"+careless)
	e.want("store/saved.go", inReset)
	e.check(os.Remove(e.path("store/saved.go")))
	e.want("store/saved.go")

	e.set("store/unsaved.go", "package store"+careless)
	e.want("store/unsaved.go", inReset)
	e.set("store/unsaved.go", "//go:build never\n\npackage store"+careless)
	e.want("store/unsaved.go")
	e.wantMessage("unsaved.go is not checked: .*build constraints")

	e.set("new/folder/client.go", e.read(client))
	e.want("new/folder/client.go", inClient)
}

func changedImports(e *editor) {
	e.set(client, "package client\n")
	e.want(client)
	e.open(client)
	e.want(client, inClient)
	e.replace(client, `"example.com/m/store"`, `"example.com/m/later/store"`)
	e.want(client)
	e.write("later/"+store, e.read(store))
	e.want(client, inClient)
}

func testFiles(e *editor) {
	e.open(store)
	e.replace(store, lockedLen, "\treturn s.Size")
	e.set("store/x_test.go", strings.Replace(e.read(client), "package client", "package store_test", 1))
	e.want("store/x_test.go", inClient)
	e.set("store/in_test.go", "package store"+careless)
	e.want("store/in_test.go", inReset)

	// A broken test does not hide the findings of the code under test.
	e.set("store/in_test.go", "package store\nvar x = y")
	e.want("store/in_test.go")
	e.want(store, "17:10-14"+onSize)
}

func severalModules(e *editor) {
	e.write("other/go.mod", "module example.com/other\ngo 1.26\n")
	e.write("other/client.go", e.read(client))
	e.open(client)
	e.open("other/client.go")
	e.want(client, inClient)
	e.want("other/client.go")
	e.write("go.work", "go 1.26\nuse .\nuse ./other\n")
	e.want("other/client.go", inClient)
	e.set(store, "package store\ntype Store struct{ Size int }\nfunc (*Store) Put() {}\n")
	e.want("other/client.go")

	e.check(os.Remove(e.path("go.work")))
	e.check(os.Remove(e.path("go.mod")))
	e.set(store, strings.Replace(e.read(store), lockedLen, "\treturn s.Size", 1))
	e.want(store, "17:10-14"+onSize)
}

func symbolicLink(e *editor) {
	link := e.t.TempDir() + "/a link"
	if err := os.Symlink(e.root, link); err != nil {
		e.t.Skip(err)
	}
	e.root = link
	e.write("store/saved.go", "package store"+careless)
	e.open(store)
	e.want("store/saved.go", inReset+`.* \[store/store.go:13\]`)
}

func cgo(e *editor) {
	tooltest.Program(e.t.(*testing.T), "gcc")
	e.set("store/c.go", "package store\n\n// enum { one = 1 };\nimport \"C\"\n\nconst one = C.one"+careless)
	e.want("store/c.go", "11:4-8"+onSize)
	e.replace("store/c.go", "const", "\nconst")
	e.want("store/c.go", "12:4-8"+onSize)
}
