package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/tools/txtar"

	"github.com/racecheck/racecheck/internal/report/tooltest"
)

// TestNeovim edits a module in a real editor, set up as the manual says.
func TestNeovim(t *testing.T) {
	nvim := tooltest.Program(t, "nvim")
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	manual, err := os.ReadFile("../../docs/editors.md")
	check(err)
	setups := regexp.MustCompile("(?s)```lua\r?\n(.*?)```").FindAllSubmatch(manual, -1)
	if len(setups) != 2 {
		t.Fatalf("the manual has %d set-ups for Neovim, want a new and an old one", len(setups))
	}
	archive, err := txtar.ParseFile("testdata/neovim.txtar")
	check(err)
	setup := fmt.Appendf(nil, "if vim.lsp.config then\n%s\nelse\n%s\nend\n", setups[0][1], setups[1][1])
	archive.Files = append(archive.Files, txtar.File{Name: "init.lua", Data: setup})
	files, err := txtar.FS(archive)
	check(err)
	dir := t.TempDir()
	check(os.CopyFS(dir, files))

	ctx, cancel := context.WithTimeout(t.Context(), 15*time.Minute) // the instrumented standard library may have to be built
	defer cancel()
	cmd := exec.CommandContext(ctx, nvim, "--headless", "-n", "-i", "NONE", "-u", "init.lua", "-c", "luafile session.lua", "-c", "cquit")
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOFLAGS=-buildvcs=false")
	for _, kind := range []string{"CACHE", "CONFIG", "DATA", "STATE"} {
		cmd.Env = append(cmd.Env, "XDG_"+kind+"_HOME="+filepath.Join(dir, ".home"))
	}
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), "the session passed") {
		log, _ := os.ReadFile(filepath.Join(dir, ".home", "nvim", "lsp.log"))
		t.Errorf("%v\n%s\n%s", err, out, log)
	}
}
