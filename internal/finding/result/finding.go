package result

// A Finding is a *Race or a *Bug.
type Finding interface {
	Label() Label
	// Relabel stores a changed Label.
	Relabel(Label)
	// Sides returns the two accesses of a race, or the core of a bug.
	Sides() []Access
}

// A Label is the fields of a Finding that do not depend on what went wrong.
type Label struct {
	ID            string
	Kind          Kind
	Reproduced    *bool
	NotReproduced string
	Tests         []string
	Schedule      []Switch
	Choices       string
	Replay        string
	Silenced      string
	SilencedBy    Silencer
	Packages      []string
	Root          string
}

// Findings returns the races and then the bugs, silenced or not.
func (r *Result) Findings() []Finding {
	all := make([]Finding, 0, len(r.Races)+len(r.Bugs))
	for i := range r.Races {
		all = append(all, &r.Races[i])
	}
	for i := range r.Bugs {
		all = append(all, &r.Bugs[i])
	}
	return all
}

// Label implements Finding.
func (r *Race) Label() Label {
	return Label{r.ID, r.Kind, r.Reproduced, r.NotReproduced, r.Tests, r.Schedule, r.Choices, r.Replay, r.Silenced, r.SilencedBy, r.Packages, r.Root}
}

// Label implements Finding.
func (b *Bug) Label() Label {
	return Label{b.ID, b.Kind, b.Reproduced, b.NotReproduced, b.Tests, b.Schedule, b.Choices, b.Replay, b.Silenced, b.SilencedBy, b.Packages, b.Root}
}

// Relabel implements Finding.
func (r *Race) Relabel(l Label) {
	r.ID, r.Kind, r.Reproduced, r.NotReproduced, r.Tests, r.Schedule = l.ID, l.Kind, l.Reproduced, l.NotReproduced, l.Tests, l.Schedule
	r.Choices, r.Replay, r.Silenced, r.SilencedBy, r.Packages, r.Root = l.Choices, l.Replay, l.Silenced, l.SilencedBy, l.Packages, l.Root
}

// Relabel implements Finding.
func (b *Bug) Relabel(l Label) {
	b.ID, b.Kind, b.Reproduced, b.NotReproduced, b.Tests, b.Schedule = l.ID, l.Kind, l.Reproduced, l.NotReproduced, l.Tests, l.Schedule
	b.Choices, b.Replay, b.Silenced, b.SilencedBy, b.Packages, b.Root = l.Choices, l.Replay, l.Silenced, l.SilencedBy, l.Packages, l.Root
}

// Sides implements Finding.
func (r *Race) Sides() []Access { return r.Accesses[:] }

// Sides implements Finding.
func (b *Bug) Sides() []Access {
	var sides []Access
	for _, p := range b.Core() {
		sides = append(sides, p.Access())
	}
	return sides
}

// Unreproduced reports whether the finding could not be made to happen.
func (l Label) Unreproduced() bool {
	if l.Reproduced == nil {
		return l.NotReproduced != ""
	}
	return !*l.Reproduced
}
