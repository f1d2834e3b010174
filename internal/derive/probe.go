package derive

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A probe is a prefix followed by all its calls, of which a variable of the environment picks some.

const (
	probeVariable = "RACECHECK_CALLS"
	objectMark    = "racecheck object:"
	outcomeMark   = "racecheck outcome:"
)

// An Order is how a probe makes its two calls.
type Order string

// The orders. Those that settle leave time for the package's own goroutines after each call.
const (
	AtOnce          Order = "once"
	Forward         Order = "forward"
	Backward        Order = "backward"
	ForwardSettles  Order = "forward-settles"
	BackwardSettles Order = "backward-settles"
)

// supportSource is what the probes of one package share.
const supportSource = `func racecheckAll(results ...interface{}) []interface{} { return results }

var racecheckDescribe = ` + describeSource + `

func racecheckProbe(objects []interface{}, call func(int) []interface{}) {
	words := strings.Fields(os.Getenv("` + probeVariable + `"))
	if len(words) == 0 {
		types := ""
		for _, object := range objects {
			if v := reflect.ValueOf(object); v.Kind() != reflect.Ptr || !v.IsNil() {
				types += fmt.Sprintf("%T", object)
			}
			types += "\t"
		}
		fmt.Printf("\n` + objectMark + `%s\n", types)
		return
	}
	order, calls := words[0], make([]int, len(words)-1)
	for i := range calls {
		calls[i], _ = strconv.Atoi(words[i+1])
	}
	results := make([][]interface{}, len(calls))
	var wg sync.WaitGroup
	start := func(i int) {
		wg.Add(1)
		go func() {
			defer wg.Done()
			results[i] = call(calls[i])
		}()
	}
	wait := func() {
		if wg.Wait(); strings.HasSuffix(order, "settles") {
			time.Sleep(5 * time.Millisecond)
		}
	}
	first := 0
	if strings.HasPrefix(order, "backward") {
		first = 1
	}
	if start(first); order != "once" {
		wait()
	}
	start(1 - first)
	wait()
	all := append(results[0], results[1]...)
	for _, observer := range calls[2:] {
		all = append(all, call(observer)...)
	}
	fmt.Printf("\n` + outcomeMark + `%s\n", racecheckDescribe(all...))
}
`

// IsProbeSupport reports whether a function, named as in a stack, is the one that starts the calls of a probe.
func IsProbeSupport(function string) bool { return strings.Contains(function, ".racecheckProbe") }

// Env returns what makes the probe of a scenario's prefix run it.
func (s Scenario) Env(order Order) []string {
	return []string{probeVariable + "=" + string(order) + " " + strings.Trim(fmt.Sprint(slices.Concat(s.Calls[:], s.Observers)), "[]")}
}

// Outcome returns the results of the calls from what a probe has printed, and whether it came that far.
func Outcome(output string) (results string, ok bool) { return lineAfter(output, outcomeMark) }

// GroupsIn returns the group of each of a prefix's objects, or nil for it, from what its probe prints with no calls.
func (x *Prefix) GroupsIn(output string) []*Group {
	line, _ := lineAfter(output, objectMark)
	groups, printed := make([]*Group, len(x.Objects)), strings.Split(line, "\t")
	for i := 0; i < len(groups) && len(printed) > len(groups); i++ {
		dynamic, _, _ := strings.Cut(strings.TrimLeft(printed[i], "*"), "[")
		for _, g := range x.Objects[i].Groups {
			if g.Type == nil || dynamic == g.Type.Pkg().Name()+"."+g.Name() {
				groups[i] = g
			}
		}
	}
	return groups
}

func lineAfter(output, mark string) (string, bool) {
	_, rest, ok := strings.Cut(output, "\n"+mark)
	line, _, _ := strings.Cut(rest, "\n")
	return line, ok
}

// Probe returns that of a prefix.
func (p *Package) Probe(x *Prefix, name string) Test {
	var objects []string
	for i, o := range x.Objects {
		switch {
		case o.expr == nil:
			objects = append(objects, "nil")
		case x.nameOf(i) == o.text() && !hasReference(x.test.suite.TypesInfo.TypeOf(o.expr)):
			objects = append(objects, "&"+x.nameOf(i))
		default:
			objects = append(objects, x.nameOf(i))
		}
	}
	suffix := plain("racecheckProbe(racecheckAll(" + strings.Join(objects, ", ") + "), ")
	suffix.text += "func(racecheckCall int) []interface{} {\nswitch racecheckCall {\n"
	for i, c := range x.Calls {
		switch suffix.text += fmt.Sprintf("case %d: // call\n", i); {
		case c.Reads:
			var results []string
			for i := range c.results {
				results = append(results, fmt.Sprint("racecheckResult", i))
			}
			suffix.add(c.reading(results), plain("return racecheckAll("+strings.Join(results, ", ")+")\n"))
		case c.results > 0:
			suffix.add(plain("return racecheckAll("), c.code, plain(")\n"))
		default:
			suffix.add(c.code, plain("\n"))
		}
	}
	suffix.text += "}\nreturn nil\n})\n"
	cancels := slices.ContainsFunc(x.Calls, func(c Call) bool { return c.Cancellable })
	return Test{name, x.file(x.function(name, p.around(x, cancels, suffix)))}
}

// Support returns the files that the probes of some prefixes need besides.
func Support(prefixes []*Prefix) (files []Test) {
	for _, x := range prefixes {
		name := "support_" + x.test.suite.Name
		if !slices.ContainsFunc(files, func(t Test) bool { return t.Name == name }) {
			files = append(files, Test{name, x.file(plain(supportSource, "fmt", "os", "reflect", "strconv", "strings", "sync", "time"))})
		}
	}
	return files
}

var callLabel = regexp.MustCompile(`case (\d+): // call`)

// Amend takes out of a prefix the calls at which its probe does not compile. It reports whether those were all the errors.
func (x *Prefix) Amend(probe Test, lines []int) bool {
	var wrong []int
	for _, line := range lines {
		before := bytes.Join(bytes.Split(probe.Source, []byte("\n"))[:line], nil)
		wrong = append(wrong, len(callLabel.FindAll(before, -1))-1)
	}
	var right []Call
	for i, c := range x.Calls {
		if !slices.Contains(wrong, i) {
			right = append(right, c)
		}
	}
	// An error in a call may leave a variable or an import unused, which the next build will tell.
	amended := len(right) < len(x.Calls)
	if x.Calls = right; !slices.ContainsFunc(right, func(c Call) bool { return c.Cancellable }) {
		x.Calls = slices.DeleteFunc(right, func(c Call) bool { return c.Method == "" })
	}
	return amended && len(x.Calls) > 0
}
