package derive

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// A Scenario is a prefix, two of its calls at once, and then some that only read the object. The calls are indexes.
type Scenario struct {
	Prefix    *Prefix
	Calls     [2]int
	Observers []int
	// Reads and Closes are for its plain test. The calls then read their results, and the objects are closed as the test closes them.
	Reads, Closes bool
}

// Call returns the first or the second.
func (s Scenario) Call(i int) Call { return s.Prefix.Calls[s.Calls[i]] }

// Texts returns all the calls as they are written.
func (s Scenario) Texts() (texts []string) {
	for _, i := range slices.Concat(s.Calls[:], s.Observers) {
		texts = append(texts, s.Prefix.Calls[i].String())
	}
	return texts
}

// A Test is one that is derived.
type Test struct {
	Name   string
	Source []byte
}

// describeSource is a function that puts results in a form that two runs can share.
const describeSource = `func(results ...interface{}) (text string) {
	seen := map[uintptr]int{}
	for _, result := range results {
		_, isError := result.(error)
		switch v := reflect.ValueOf(result); {
		case isError:
			text += " error"
		case result == nil || v.Kind() == reflect.Ptr && v.IsNil():
			text += " nil"
		case v.Kind() == reflect.Ptr || v.Kind() == reflect.Chan:
			if seen[v.Pointer()] == 0 {
				seen[v.Pointer()] = len(seen) + 1
			}
			text += fmt.Sprintf(" object%d", seen[v.Pointer()])
		case v.Kind() == reflect.Slice || v.Kind() == reflect.Map:
			text += fmt.Sprintf(" len=%d", v.Len())
		case v.Kind() <= reflect.Complex128 || v.Kind() == reflect.String:
			text += fmt.Sprintf(" %#v", result)
		}
	}
	return text
}`

// Plain returns a scenario as a test that needs only the package. With compares, it
// fails if the calls at once give what neither order gives. Its name is none that is taken.
func (p *Package) Plain(s Scenario, compares bool, taken []string) Test {
	x := s.Prefix
	stem := "Test" + s.Call(0).Method + "Beside" + cmp.Or(s.Call(1).Method, "Cancel")
	name := stem
	for n := 2; slices.Contains(taken, name) || p.isDeclared(name); n++ {
		name = fmt.Sprint(stem, n)
	}
	cancels := s.Call(0).Cancellable
	var body code
	if compares {
		body = p.comparing(s, cancels)
	} else {
		suffix := x.atOnce(s.statements(0), s.statements(1))
		for _, i := range s.Observers {
			suffix.add(x.Calls[i].code, plain("\n"))
		}
		suffix.add(p.closing(s))
		body = p.around(x, cancels, suffix)
	}
	text := plain(fmt.Sprintf("// %s begins as %s does, and then makes two calls at once.\n", name, x.Test))
	text.add(x.function(name, body))
	return Test{name, x.file(text)}
}

func (s Scenario) statements(call int) code {
	c := s.Call(call)
	if !s.Reads || !c.Reads {
		return c.code
	}
	results := slices.Repeat([]string{"_"}, c.results)
	results[0] = s.Prefix.fresh("result")
	c.code = c.reading(results)
	c.text = strings.TrimSuffix(c.text, "\n")
	return c.code
}

// closing returns the calls with which the test goes on to close the objects, or has deferred
// that, unless the scenario's own do so. Without them the plain test might leak even once the bug is fixed.
func (p *Package) closing(s Scenario) (c code) {
	x := s.Prefix
	for i, o := range x.Objects {
		closes := func(call Call) bool { return call.Object == i && closingName.MatchString(call.Method) }
		if !s.Closes || o.expr == nil || closes(s.Call(0)) || closes(s.Call(1)) {
			continue
		}
		for _, call := range x.test.calls {
			isOwn := call.object != nil && types.ExprString(call.object) == o.text() && closingName.MatchString(call.name)
			if isOwn && x.sees(call.CallExpr) && (call.Pos() > x.at || x.leavesOut(call)) {
				c.add(p.quote(x.test, call.CallExpr, call.End()), plain("\n"))
				break
			}
		}
	}
	return c
}

// leavesOut reports whether a node is in one of the statements before the end of a prefix that it does not keep.
func (x *Prefix) leavesOut(node ast.Node) bool {
	return slices.ContainsFunc(x.levels, func(l level) bool {
		return slices.ContainsFunc(l.before, func(statement ast.Stmt) bool { return within(node, statement) && !x.keeps(statement) })
	})
}

func (x *Prefix) atOnce(first, second code) (c code) {
	wg := x.fresh("wg")
	c.add(plain("var "+wg+" "), x.standard("sync", "WaitGroup\n"), plain(wg+".Add(2)\n"))
	for _, call := range []code{first, second} {
		c.add(plain("go func() {\ndefer "+wg+".Done()\n"), call, plain("\n}()\n"))
	}
	c.text += wg + ".Wait()\n"
	return c
}

func (p *Package) comparing(s Scenario, cancels bool) (c code) {
	x := s.Prefix
	names := strings.NewReplacer(
		"DESCRIBE", x.fresh("describe"), "ALL", x.fresh("all"), "OUTCOME", x.fresh("outcome"), "RUN", x.fresh("run"),
		"RESULTS", x.fresh("results"), "TEXT", x.fresh("text"), "TESTING", x.outermost().t())
	own := func(text string, packages ...string) code { return plain(names.Replace(text), packages...) }

	suffix := own("var RESULTS [2][]interface{}\nRUN(")
	for i := range s.Calls {
		if call := s.Call(i); call.results > 0 {
			suffix.add(own(fmt.Sprintf("func() { RESULTS[%d] = ALL(", i)), call.code, plain(") }, "))
		} else {
			suffix.add(plain("func() { "), call.code, plain(" }, "))
		}
	}
	suffix.text += ")\n"
	for _, i := range s.Observers {
		suffix.add(own("RESULTS[1] = append(RESULTS[1], ALL("), x.Calls[i].code, plain(")...)\n"))
	}
	suffix.add(own("TEXT = DESCRIBE(append(RESULTS[0], RESULTS[1]...)...)\n"), p.closing(s))

	c.add(own("// DESCRIBE compares pointers by which are equal, and errors by which are nil.\n"))
	c.add(own("DESCRIBE := "), plain(describeSource, "fmt", "reflect"))
	c.add(own("\nALL := func(results ...interface{}) []interface{} { return results }\n"))
	c.add(own("OUTCOME := func(RUN func(first, second func())) (TEXT string) {\n"))
	c.add(p.around(x, cancels, suffix), own("return TEXT\n}\n"))
	c.add(own("forward := OUTCOME(func(first, second func()) { first(); second() })\n"))
	c.add(own("backward := OUTCOME(func(first, second func()) { second(); first() })\n"))
	c.add(own("got := OUTCOME(func(first, second func()) {\n"), x.atOnce(plain("first()"), plain("second()")), plain("})\n"))
	c.add(own("if got != forward && got != backward {\n"))
	c.add(own("TESTING.Errorf(\"at once the calls give%s, and in turn%s or%s\", got, forward, backward)\n}\n"))
	return c
}
