package workspace

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/internal/source"
)

// A graph is what the go command says of one folder's packages and their imports. It is
// asked in that folder, so it chooses the module and the workspace as in a shell there.
type graph struct {
	dir     string
	roots   []*packages.Package
	foreign bool  // the folder is in the module cache, and was not loaded
	err     error // why there are no roots
	faulty  bool  // there is such an error, or one in some package

	watched  []string // the folders in it that the user may change
	settings []string // go.mod and its kin, whether they exist or not
	layout   digest   // of those two, when it was loaded
}

// goEnv is the part of go env that says where things are.
type goEnv struct{ GOROOT, GOMODCACHE, GOMOD, GOWORK string }

func load(ctx context.Context, s *Snapshot, dir string, buildFlags []string) *graph {
	began := time.Now()
	g := &graph{dir: dir, watched: []string{dir}}
	start := ""
	for above := range source.Ancestors(dir) {
		g.settings = append(g.settings, filepath.Join(above, "go.mod"), filepath.Join(above, "go.work"))
		if _, err := os.Stat(above); err == nil && start == "" {
			start = above // a new buffer's folder may not exist yet
		}
	}
	env, err := readEnv(ctx, start)
	if g.foreign = err == nil && within(env.GOMODCACHE, dir); err == nil && !g.foreign {
		g.roots, err = packages.Load(&packages.Config{
			Context: ctx, Dir: start, BuildFlags: buildFlags, Tests: true, Overlay: overlay(s, env),
			Mode: packages.NeedName | packages.NeedFiles | packages.NeedCompiledGoFiles | packages.NeedImports |
				packages.NeedDeps | packages.NeedModule | packages.NeedTypesSizes | packages.NeedForTest,
		}, patterns(s, dir, env)...)
	}
	g.err, g.faulty = err, err != nil
	g.watch(s, env)
	g.layout = g.currentLayout(s)
	if g.changedSince(s, began) {
		g.layout = digest{} // the go command may have seen either version
	}
	return g
}

func readEnv(ctx context.Context, dir string) (env goEnv, err error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "go", "env", "-json", "GOROOT", "GOMODCACHE", "GOMOD", "GOWORK")
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		return env, fmt.Errorf("go env: %w: %s", err, bytes.TrimSpace(stderr.Bytes()))
	}
	err = json.Unmarshal(out, &env)
	env.GOROOT, env.GOMODCACHE = resolve(env.GOROOT), resolve(env.GOMODCACHE)
	return env, err
}

func within(root, path string) bool {
	return strings.HasPrefix(path, root+string(filepath.Separator))
}

// patterns names a folder's package. Outside any module, only its files can.
func patterns(s *Snapshot, dir string, env goEnv) []string {
	if env.GOMOD != os.DevNull || within(env.GOROOT, dir) {
		return []string{dir}
	}
	return slices.DeleteFunc(slices.Clone(s.list(dir)), func(file string) bool { return filepath.Ext(file) != ".go" })
}

// overlay returns the buffers that the go command must see. It allows none in the module cache.
func overlay(s *Snapshot, env goEnv) map[string][]byte {
	texts := map[string][]byte{}
	for file, b := range s.buffers {
		if b.state().head != s.saved(file).head && !within(env.GOMODCACHE, file) {
			texts[file] = b.Text
		}
	}
	return texts
}

// watch works out which folders and settings the graph depends on.
func (g *graph) watch(s *Snapshot, env goEnv) {
	editable := func(dir string) bool { return dir != "" && !within(env.GOROOT, dir) && !within(env.GOMODCACHE, dir) }
	modules := map[string]string{} // folders by path
	var missing []string
	for p := range packages.Postorder(g.roots) {
		g.faulty = g.faulty || len(p.Errors) > 0
		if p.Dir != "" && editable(s.folder(p.Dir)) {
			g.watched = append(g.watched, s.folder(p.Dir))
		}
		if p.Module != nil && editable(p.Module.Dir) {
			modules[p.Module.Path] = p.Module.Dir
		}
		if len(p.GoFiles) == 0 {
			missing = append(missing, p.ID)
		}
	}
	for path, dir := range modules {
		g.settings = append(g.settings, filepath.Join(dir, "go.mod"), filepath.Join(dir, "go.sum"), filepath.Join(dir, "vendor", "modules.txt"))
		for _, wanted := range missing {
			if rest, ok := strings.CutPrefix(wanted+"/", path+"/"); ok {
				g.watched = append(g.watched, s.folder(filepath.Join(dir, rest))) // where it will be once it is written
			}
		}
	}
	if filepath.IsAbs(env.GOWORK) {
		g.settings = append(g.settings, env.GOWORK, env.GOWORK+".sum")
	}
	slices.Sort(g.watched)
	g.watched = slices.Compact(g.watched)
}

func (g *graph) files(s *Snapshot) []string {
	files := slices.Clone(g.settings)
	for _, dir := range g.watched {
		files = append(files, s.list(dir)...)
	}
	return files
}

func (g *graph) currentLayout(s *Snapshot) digest {
	var text []byte
	for _, file := range g.files(s) {
		head := s.state(file).head
		text = append(append(text, file...), head[:]...)
	}
	return sum(text)
}

func (g *graph) changedSince(s *Snapshot, began time.Time) bool {
	return slices.ContainsFunc(append(g.files(s), g.watched...), func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.ModTime().After(began) && info.ModTime().Before(time.Now())
	})
}
