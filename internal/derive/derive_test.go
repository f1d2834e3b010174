package derive

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/internal/source"
)

// load returns the package in a folder of testdata, as a plain build has it.
func load(t *testing.T, folder string) *Package {
	t.Helper()
	config := &packages.Config{Mode: mode, Context: t.Context(), Dir: "testdata", Tests: true}
	p, err := read(config, source.OnDisk(nil), "./"+folder)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// callsOf returns a probe for each call that can be added to each test, and all the probes.
func callsOf(p *Package) (calls map[string]string, tests []Test) {
	calls = map[string]string{}
	prefixes := p.Prefixes(func(name string) bool { return strings.HasPrefix(name, "Test") })
	for i, x := range prefixes {
		p.Furnish(x)
		probe := p.Probe(x, fmt.Sprint("TestProbe", i))
		for _, c := range x.Calls {
			calls[x.Test+": "+c.String()] = string(probe.Source)
		}
		tests = append(tests, probe)
	}
	return calls, append(tests, Support(prefixes)...)
}

func TestObjectsAreFoundWhereverTestsHaveThem(t *testing.T) {
	p := load(t, "counter")
	calls, probes := callsOf(p)
	for call, preparation := range map[string]string{
		"TestInGoroutine: c.Add(2)":            "func(n int) {",
		"TestInCallback: c.Add(3)":             "with(func(c *Counter) {",
		"TestSuite: object.Add(4)":             "s.SetT(t)\n\t\ts.SetupTest()",
		"TestPlainSuite: object.Add(6)":        "}(*new(plain))",
		"TestSpecs: c.Add(5)":                  "gomega.RegisterTestingT(t)\n\tvar c *Counter\n\tfunc() { c = New() }()",
		`TestGeneric: Remember[string]("key")`: "",
	} {
		if probe, ok := calls[call]; !ok || !strings.Contains(probe, preparation) {
			t.Errorf("want %s after %q, in:\n%s", call, preparation, probe)
		}
	}
	config := &packages.Config{Mode: mode, Context: t.Context(), Dir: "testdata", Tests: true, Overlay: map[string][]byte{}}
	for _, probe := range probes {
		config.Overlay[filepath.Join(p.Dir, probe.Name+"_test.go")] = probe.Source
	}
	loaded, err := packages.Load(config, "./counter")
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Errorf("the probes do not compile: %v", err)
	}
}

func TestContract(t *testing.T) {
	p := load(t, "counter")
	got := map[string][]string{}
	for _, g := range p.Groups {
		for _, m := range g.Methods {
			got[g.Name()] = append(got[g.Name()], m.Name())
		}
	}
	// New changes a package variable, and Register only sets one up. A net.Conn's setters are for any time, and so are a Gauge's.
	want := "map[:[New Remember] Conn:[Close LocalAddr Read RemoteAddr SetDeadline SetReadDeadline SetWriteDeadline Write] " +
		"Counter:[Add Peek Total] Gauge:[SetLevel SetUnit] Pool:[Put]]"
	if fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
	counter := p.GroupOf("example.com/derived/counter.(*Counter).Add")
	if add := counter.Method("Add"); !p.Suspected(counter.Method("Peek"), add) || p.Suspected(counter.Method("Total"), add) {
		t.Error("the analyzer should suspect Peek beside Add, and not Total")
	}
}
