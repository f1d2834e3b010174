package flow

import (
	"go/types"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A Contract is what a function's name and comment ask of its callers.
type Contract struct {
	// Locked is set if callers hold some lock, and Locks lists those that could
	// be identified.
	Locked bool
	Locks  Lockset
	// Annotated is set if +checklocks says so, and not just prose.
	Annotated bool
	// Alone is set if the function sets a value up, or is said to be unsafe for
	// concurrent use.
	Alone bool
}

// phrases recognize the ways in which teams write a contract down.
type phrases struct {
	annotation, holding, negation, unsafeUse, lockedName, setupName, sentence, word *regexp.Regexp
}

func newPhrases() phrases {
	return phrases{
		annotation: regexp.MustCompile(`\+checklocks(read)?:\s*([\w.]+)`),
		holding: regexp.MustCompile(`(?i)\b(must|should|needs? to|has to|expected to|assumed to) (already |always )?(be )?(hold|held|locked|lock\b|own|acquire|have\b.*\b(lock|held|acquired))` +
			`|\bcallers?\b.*\b(holds?|holding|locks|has\b.*\block|responsible for\b.*\block)` +
			`|\b(called|call|invoked|runs?) (only )?(with|while|under|when|holding)\b.*(held|lock|holding|mu\b|mutex)` +
			`|\b(requires?|assumes?|expects?|precondition)\b.*(held|lock|mutex|mu\b)` +
			`|\block (is |should be )?(already )?held\b|^\W*[\w.]+ (is )?held\b`),
		negation:   regexp.MustCompile(`(?i)\b(not|no|never|without)\b|n't`),
		unsafeUse:  regexp.MustCompile(`(?i)\bnot (be )?(safe (for|to)\b.*concurrent|(thread|goroutine|concurrency)[- ]?safe|called concurrently)|must (only )?be called before\b`),
		lockedName: regexp.MustCompile(`([a-z0-9]Locked|[a-z0-9]RLocked|[nN]oLock|Unlocked|WithLock|LockHeld|Unsafe)$|^(locked|[uU]nsafe)[A-Z]`),
		setupName:  regexp.MustCompile(`^(Init|Initialize|Unmarshal\w*|GobDecode)$`),
		sentence:   regexp.MustCompile(`[.;]\s`),
		word:       regexp.MustCompile(`\w+`),
	}
}

func (b *builder) contract(fn *Func) Contract {
	decl := fn.Decl()
	if decl == nil {
		return Contract{}
	}
	name, doc := decl.Name.Name, strings.Join(strings.Fields(decl.Doc.Text()), " ")
	c := Contract{Alone: b.setupName.MatchString(name)}
	if lower := strings.ToLower(doc); strings.Contains(lower, "safe") || strings.Contains(lower, "be called") {
		c.Alone = c.Alone || b.unsafeUse.MatchString(doc)
	}
	if strings.Contains(doc, "+checklocksignore") {
		return Contract{Alone: true}
	}
	candidates := b.mutexesFor(fn)
	for _, match := range b.annotation.FindAllStringSubmatch(doc, -1) {
		c.Locked, c.Annotated = true, true
		for _, l := range b.mentioned(candidates, match[2]) {
			if match[1] != "" {
				l.Mode = Shared
			}
			c.Locks = append(c.Locks, l)
		}
	}
	if c.Annotated {
		return c
	}
	claim := b.holdingClaim(doc)
	if claim == "" && !b.lockedName.MatchString(name) {
		return c
	}
	locks := b.mentioned(candidates, claim)
	if own := slices.DeleteFunc(candidates, func(l Lock) bool { return fn.param(l.Root) != 0 }); locks == nil && len(own) == 1 {
		locks = own
	}
	// A function that takes the lock itself cannot mean that its callers do.
	takes := func(l Lock) bool { return fn.Locks(l.Class) && fn.borrowed.Mode(l.Class, nil) == Free }
	for _, l := range locks {
		if !takes(l) {
			l.Mode = Shared // prose rarely says which, and a write is checked anyway
			c.Locks = append(c.Locks, l)
		}
	}
	c.Locked = len(locks) == 0 || len(c.Locks) > 0
	return c
}

// holdingClaim returns the sentence of a comment that says a lock must be held.
func (b *builder) holdingClaim(doc string) string {
	for _, s := range b.sentence.Split(doc, -1) {
		lower := strings.ToLower(s)
		hint := slices.ContainsFunc([]string{"hold", "held", "lock", "mu"}, func(w string) bool { return strings.Contains(lower, w) })
		if !hint {
			continue
		}
		if at := b.holding.FindStringIndex(s); at != nil {
			if clause := s[strings.LastIndexByte(s[:at[0]], ',')+1 : at[1]]; !b.negation.MatchString(clause) {
				return s
			}
		}
	}
	return ""
}

// mutexesFor returns the mutexes in fn's parameters and package.
func (b *builder) mutexesFor(fn *Func) Lockset {
	locks := slices.Clone(b.mutexes)
	for _, param := range fn.SSA.Params {
		locks = append(locks, mutexesIn(param)...)
	}
	return locks
}

func mutexesIn(param *ssa.Parameter) (locks Lockset) {
	owner := Pointee(param.Type())
	if fields, ok := owner.Underlying().(*types.Struct); ok {
		for _, f := range Mutexes(fields) {
			if IsMutex(f.Type()) {
				locks = append(locks, Lock{Root: param, Route: Route("." + f.Name()), Class: FieldClass(owner, "", f), Mode: Exclusive})
			}
		}
	}
	return locks
}

// packageMutexes returns the mutexes that are variables of a package.
func packageMutexes(pkg *types.Package) (locks Lockset) {
	for _, name := range pkg.Scope().Names() {
		if v, ok := pkg.Scope().Lookup(name).(*types.Var); ok && IsMutex(v.Type()) {
			locks = append(locks, Lock{Route: Route("." + name), Class: Class{Package: pkg.Path(), Name: name}, Mode: Exclusive})
		}
	}
	return locks
}

// mentioned returns the locks that a text names: as "s.mu", or else as "mu" with
// nothing before it.
func (b *builder) mentioned(locks Lockset, text string) (found Lockset) {
	for _, at := range b.word.FindAllStringIndex(text, -1) {
		before, name := text[:at[0]], text[at[0]:at[1]]
		i := slices.IndexFunc(locks, func(l Lock) bool {
			qualified := l.Root != nil && strings.HasSuffix(" "+before, " "+l.Root.Name()+".")
			return l.Class.Name == name && (qualified || !strings.HasSuffix(before, "."))
		})
		if i >= 0 {
			found, _ = found.apply(locks[i])
		}
	}
	return found
}
