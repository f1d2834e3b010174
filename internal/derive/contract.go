package derive

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/racecheck/racecheck/instrument/entry"
	"github.com/racecheck/racecheck/internal/source"
)

// A Contract says which calls a user of a package may make at once.
type Contract struct {
	Path string
	// Groups has the types whose objects may be shared, and last the functions if some are over guarded variables.
	Groups []*Group
	// Background is what the goroutines do that any call of the package starts.
	Background *entry.Summary

	fset  *token.FileSet
	types *types.Package
	docs  map[token.Pos]string // by the position of what they are about
	// handedOver has the lines that take a lock which the caller is to release by another call.
	handedOver map[string]bool
	sharing    map[sharing]bool // see shares
}

// A Group is the methods of one type, or the functions of the package.
type Group struct {
	Type *types.TypeName // nil for the functions
	// Promised says that its docs say so, and not only the locks that it has.
	Promised bool
	// Dependent says that its objects are for one goroutine, but come from a shared one, as an iterator
	// does. Their methods may be called beside those of that origin, and never beside each other.
	Dependent bool
	Methods   []*Method
	// Forbidden counts the others, which its docs forbid or which set it up.
	Forbidden int
}

// Name returns that of the type, or "" for the functions.
func (g *Group) Name() string {
	if g.Type == nil {
		return ""
	}
	return g.Type.Name()
}

// Method returns the one with a name, or nil.
func (g *Group) Method(name string) *Method {
	if i := slices.IndexFunc(g.Methods, func(m *Method) bool { return m.Name() == name }); i >= 0 {
		return g.Methods[i]
	}
	return nil
}

// A Method is a method or a function that may be called beside the others of its group.
type Method struct {
	*types.Func
	*entry.Summary
	Group *Group
	// Alike has those of the group that do the same to shared state, as the levels of a logger do. It is among them.
	Alike []*Method
}

// Closes reports whether the method ends the use of its object.
func (m *Method) Closes() bool { return closingName.MatchString(m.Name()) }

// Starts reports whether the method sets its object going, which is done once.
func (m *Method) Starts() bool { return startingName.MatchString(m.Name()) }

// Describes reports whether its result is only a text for people, which need not be of one moment.
func (m *Method) Describes() bool { return describingName.MatchString(m.Name()) }

// Promised reports whether docs or an interface say that it may be called beside others.
func (m *Method) Promised() bool {
	return m.Group.Promised || slices.Contains(m.Group.demanded(), m.Name())
}

// Constructs reports whether it is a function that makes an object.
func (m *Method) Constructs() bool {
	return m.Signature().Recv() == nil && constructorName.MatchString(m.Name())
}

// demands has, for each interface whose users call it from many goroutines, the methods by which it is known.
var demands = [][]string{
	{"ServeHTTP"},
	{"RoundTrip"},
	{"Enabled", "Handle", "WithAttrs", "WithGroup"},
	{"Read", "Write", "Close", "LocalAddr", "RemoteAddr", "SetDeadline", "SetReadDeadline", "SetWriteDeadline"},
}

func newContract(pkg *packages.Package) *Contract {
	c := &Contract{Path: pkg.PkgPath, Background: new(entry.Summary), fset: pkg.Fset, types: pkg.Types, docs: docsOf(pkg.Syntax)}
	c.sharing = map[sharing]bool{}
	code := entry.Build(pkg.Fset, pkg.Types, pkg.Syntax, pkg.TypesInfo, c.inTest)
	var functions []*Method
	var all []*entry.Summary
	summarize := func(f *types.Func) *Method {
		all = append(all, code.Summarize(f))
		return &Method{Func: f, Summary: all[len(all)-1]}
	}
	isCallable := callable(pkg, c.inTest)
	for _, name := range pkg.Types.Scope().Names() {
		switch object := pkg.Types.Scope().Lookup(name).(type) {
		case *types.Func:
			if object.Exported() && !c.inTest(object.Pos()) {
				functions = append(functions, summarize(object))
			}
		case *types.TypeName:
			if object.IsAlias() || c.inTest(object.Pos()) || types.IsInterface(object.Type()) {
				continue
			}
			var methods []*Method
			for selection := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
				if f := selection.Obj().(*types.Func); f.Exported() && f.Pkg() == pkg.Types && !c.inTest(f.Pos()) && isCallable(object, f.Name()) {
					methods = append(methods, summarize(f))
				}
			}
			c.addType(object, methods)
		}
	}
	c.addFunctions(functions)
	c.dropUnrelated()
	c.noteGoroutinesAndLocks(all)
	return c
}

func (c *Contract) inTest(pos token.Pos) bool { return source.IsTest(c.fset.Position(pos).Filename) }

func (c *Contract) addType(t *types.TypeName, methods []*Method) {
	doc, g := c.docs[t.Pos()], &Group{Type: t, Methods: methods}
	aboutIt := func(sentence string) bool {
		return strings.Contains(sentence, t.Name()) && forbids.MatchString(sentence)
	}
	if forbids.MatchString(doc) || slices.ContainsFunc(strings.Split(c.docs[token.NoPos], ". "), aboutIt) {
		return
	}
	demanded := g.demanded()
	if g.Promised = promises.MatchString(doc); !g.Promised && !entry.HasSynchronization(t.Type()) && !g.usesAtomics() {
		if g.Dependent = len(demanded) == 0; !g.Dependent {
			g.Methods = slices.DeleteFunc(methods, func(m *Method) bool { return !slices.Contains(demanded, m.Name()) })
		}
	}
	c.add(g)
}

// usesAtomics reports whether a method uses a field of the type atomically.
func (g *Group) usesAtomics() bool {
	fields, ok := g.Type.Type().Underlying().(*types.Struct)
	isOwnAtomic := func(u entry.Use) bool {
		_, isBasic := u.Location.Type().Underlying().(*types.Basic)
		return u.Atomic && isBasic && slices.Contains(slices.Collect(fields.Fields()), u.Location)
	}
	return ok && slices.ContainsFunc(g.Methods, func(m *Method) bool { return slices.ContainsFunc(m.Uses, isOwnAtomic) })
}

// dropUnrelated keeps of the dependent types the methods that share something with a type which returns them.
func (c *Contract) dropUnrelated() {
	for _, g := range c.Groups {
		if !g.Dependent {
			continue
		}
		origins := slices.DeleteFunc(slices.Clone(c.Groups), func(origin *Group) bool { return origin.Dependent || !origin.returns(g.Type) })
		g.Methods, g.Forbidden = slices.DeleteFunc(g.Methods, func(m *Method) bool { return !c.shares(m, origins) }), 0
	}
	c.Groups = slices.DeleteFunc(c.Groups, func(g *Group) bool { return len(g.Methods) == 0 })
}

func (g *Group) returns(t *types.TypeName) bool {
	for _, m := range g.Methods {
		for result := range m.Signature().Results().Variables() {
			if g.Type != nil && mayHold(result.Type(), t) {
				return true
			}
		}
	}
	return false
}

// shares reports whether a method may conflict with one of some groups.
func (c *Contract) shares(m *Method, groups []*Group) bool {
	return slices.ContainsFunc(groups, func(g *Group) bool {
		shares, known := c.sharing[sharing{m, g}]
		if !known {
			shares = slices.ContainsFunc(g.Methods, func(other *Method) bool { return entry.Between(m.Summary, other.Summary) != 0 })
			c.sharing[sharing{m, g}] = shares
		}
		return shares
	})
}

type sharing struct {
	method *Method
	group  *Group
}

// demanded returns the methods that a known interface lets its users call at once.
func (g *Group) demanded() (names []string) {
	for _, methods := range demands {
		if !slices.ContainsFunc(methods, func(name string) bool { return g.Method(name) == nil }) {
			names = append(names, methods...)
		}
	}
	if g.Type == nil {
		return nil
	}
	// A gRPC service embeds the generated stub of its methods.
	if fields, ok := g.Type.Type().Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			if field.Embedded() && strings.HasPrefix(field.Name(), "Unimplemented") && strings.HasSuffix(field.Name(), "Server") {
				for _, m := range g.Methods {
					if stub, _, _ := types.LookupFieldOrMethod(field.Type(), true, nil, m.Name()); stub != nil {
						names = append(names, m.Name())
					}
				}
			}
		}
	}
	return names
}

// addFunctions adds those that use a package variable which some function changes under a lock, or atomically.
// It also adds the constructors that change any: to make an object of one's own is for every goroutine.
func (c *Contract) addFunctions(functions []*Method) {
	changes := func(u entry.Use) bool { return u.Location.Parent() == c.types.Scope() && u.Op == entry.Write }
	guarded := map[entry.Location]bool{}
	for _, f := range functions {
		for _, u := range f.Uses {
			guarded[u.Location] = guarded[u.Location] || changes(u) && (u.Atomic || len(u.Held) > 0)
		}
	}
	c.add(&Group{Methods: slices.DeleteFunc(functions, func(f *Method) bool {
		return !slices.ContainsFunc(f.Uses, func(u entry.Use) bool { return guarded[u.Location] || f.Constructs() && changes(u) })
	})})
}

// add adds a group without the methods that are forbidden, if any are left.
func (c *Contract) add(g *Group) {
	all, demanded := len(g.Methods), g.demanded()
	// Where one setter synchronizes, users take them all to be for any time.
	isSetter := func(m *Method) bool { return setterName.MatchString(m.Name()) && m.Signature().Params().Len() == 1 }
	setsInUse := slices.ContainsFunc(g.Methods, func(m *Method) bool { return isSetter(m) && m.Synchronizes() })
	g.Methods = slices.DeleteFunc(g.Methods, func(m *Method) bool {
		m.Group = g
		doc, results := c.docs[m.Pos()], m.Signature().Results()
		byDocs := forbids.MatchString(doc) || restricts.MatchString(doc)
		if byName := lockedName.MatchString(m.Name()) || decoderName.MatchString(m.Name()); byDocs || byName {
			return true
		}
		hasOneResult := results.Len() == 1 && !types.IsInterface(results.At(0).Type())
		// A method that comes from an embedded type returns that.
		builds := g.Type != nil && hasOneResult &&
			(mayHold(results.At(0).Type(), g.Type) || types.Identical(results.At(0).Type(), m.Signature().Recv().Type()))
		setsUp := (builds || setUpName.MatchString(m.Name())) && !m.Synchronizes() && !m.Only(entry.Read)
		isForUse := promises.MatchString(doc) || slices.Contains(demanded, m.Name()) || setsInUse && isSetter(m) && !builds
		return setsUp && !isForUse
	})
	if g.Forbidden = all - len(g.Methods); len(g.Methods) > 0 {
		c.Groups = append(c.Groups, g)
	}
	for _, m := range g.Methods {
		m.Alike = slices.DeleteFunc(slices.Clone(g.Methods), func(other *Method) bool { return !m.Equal(other.Summary) })
	}
}

func (c *Contract) noteGoroutinesAndLocks(all []*entry.Summary) {
	var handedOver []entry.Location
	for _, s := range all {
		if handedOver = append(handedOver, s.HandsOver()...); s.Started != nil {
			c.Background.Uses = append(c.Background.Uses, s.Started.Uses...)
			c.Background.Functions = append(c.Background.Functions, s.Functions...)
			c.Background.Nestings = append(c.Background.Nestings, s.Started.Nestings...)
		}
	}
	c.handedOver = map[string]bool{}
	for _, s := range all {
		for pos, lock := range s.Takes {
			if at := c.fset.Position(pos); slices.Contains(handedOver, lock) {
				c.handedOver[fmt.Sprint(at.Filename, ":", at.Line)] = true
			}
		}
	}
}

// Runs reports whether a summary has a function that begins at some kind of line.
func (c *Contract) Runs(s *entry.Summary, at func(file string, line int) bool) bool {
	return slices.ContainsFunc(s.Functions, func(pos token.Pos) bool {
		position := c.fset.Position(pos)
		return at(position.Filename, position.Line)
	})
}

// HandsOver reports whether the lock that a line takes is one that the caller holds until another call.
func (c *Contract) HandsOver(file string, line int) bool {
	return c.handedOver[fmt.Sprint(file, ":", line)]
}
