package workspace

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/tools/go/packages"
)

// A round is one check of one folder. It walks the import graph, and makes the units
// that the cache does not have.
type round struct {
	*Workspace
	*Snapshot
	superseded func() bool
	stopped    atomic.Bool
	cores      chan struct{}
	open       map[*packages.Package]bool // those whose findings are wanted
	unitOf     func(*packages.Package) *unit

	mu   sync.Mutex
	used []*unit
}

func newRound(w *Workspace, s *Snapshot, superseded func() bool) *round {
	r := &round{Workspace: w, Snapshot: s, superseded: superseded, open: map[*packages.Package]bool{}}
	r.cores = make(chan struct{}, runtime.GOMAXPROCS(0))
	r.unitOf = memoize(r.findUnit)
	return r
}

// stop reports whether the round should end. Once it has, it always does.
func (r *round) stop() bool {
	if r.superseded() {
		r.stopped.Store(true)
	}
	return r.stopped.Load()
}

func (r *round) check(g *graph) (o Outcome) {
	switch {
	case g.foreign:
		return Outcome{Skipped: []string{g.dir + " is not checked: it is in the module cache"}}
	case g.err != nil:
		return Outcome{Failures: []string{fmt.Sprintf("%s is not checked: %v", g.dir, g.err)}}
	}
	// An open file is checked with its package's tests, as go vet does it. If they do
	// not compile, it is checked without.
	var choices [][]*packages.Package
	for _, file := range r.list(g.dir) {
		if _, open := r.buffers[file]; !open {
			continue
		}
		holders := r.holders(g, file)
		if len(holders) == 0 {
			o.Skipped = append(o.Skipped, fmt.Sprintf("%s is not checked: %s", file, whyLeftOut(g)))
		}
		for _, p := range holders {
			r.open[p] = true
		}
		choices = append(choices, holders)
	}
	var seen []*unit
	for _, holders := range choices {
		for _, p := range holders {
			u := r.unitOf(p)
			if u == nil {
				return Outcome{}
			}
			if !slices.Contains(seen, u) {
				seen = append(seen, u)
				o.add(u)
			}
			if u.broken == nil {
				break
			}
		}
	}
	return o
}

// holders returns the packages that have a file, the one with tests first.
func (r *round) holders(g *graph, file string) []*packages.Package {
	var holders []*packages.Package
	for _, p := range g.roots {
		if slices.ContainsFunc(p.GoFiles, func(name string) bool { return r.canonical(name) == file }) {
			holders = append(holders, p)
		}
	}
	slices.SortFunc(holders, func(a, b *packages.Package) int { return len(b.ForTest) - len(a.ForTest) })
	return holders
}

func whyLeftOut(g *graph) string {
	for _, p := range g.roots {
		if len(p.Errors) > 0 {
			return p.Errors[0].Msg
		}
	}
	return "its name or its build constraints leave it out; see racecheck lsp -tags"
}

func (o *Outcome) add(u *unit) {
	for _, f := range u.findings {
		if !slices.ContainsFunc(o.Findings, func(g Finding) bool { return g.Span == f.Span && g.Message == f.Message }) {
			o.Findings = append(o.Findings, f)
		}
	}
	if u.broken != nil {
		o.Skipped = append(o.Skipped, fmt.Sprintf("%s is not checked until it compiles: %v", u.id, u.broken))
	}
	o.Failures = append(o.Failures, u.failures...)
}

// findUnit returns the unit of a package, or nil if the round has stopped.
func (r *round) findUnit(p *packages.Package) *unit {
	paths := slices.Sorted(maps.Keys(p.Imports))
	found := make([]*unit, len(paths))
	var wg sync.WaitGroup
	for i, path := range paths {
		wg.Go(func() { found[i] = r.unitOf(p.Imports[path]) })
	}
	wg.Wait()
	r.cores <- struct{}{}
	defer func() { <-r.cores }()
	if r.stop() {
		return nil
	}

	// Types are known by identity, so the key names the very units that are imported.
	key := fmt.Append(nil, p.ID, goVersion(p), p.Errors)
	imports := map[string]*unit{}
	for i, path := range paths {
		imports[path], key = found[i], fmt.Appendln(key, path, found[i].serial)
	}
	for _, file := range r.sources(p) {
		sum := r.state(file).sum
		key = append(append(key, file...), sum[:]...)
	}
	u := r.units.get(sum(key))
	if u == nil || r.open[p] && !r.reportsNow(u) {
		if u = r.newUnit(p, imports); u == nil {
			return nil
		}
		r.units.put(sum(key), u)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.used = append(r.used, u)
	return u
}

// sources returns the files to parse. Those that cgo made are among them.
func (r *round) sources(p *packages.Package) []string {
	var files []string
	for _, file := range p.CompiledGoFiles {
		files = append(files, r.canonical(file))
	}
	return files
}

// reportsNow reports whether a unit has findings, and they still hold.
func (r *round) reportsNow(u *unit) bool {
	for file, was := range u.consulted {
		if r.state(file).sum != was {
			return false
		}
	}
	return u.reports && u.runs == r.runs()
}
