package flow

import "strings"

// A Route spells the way from a value to a piece of memory. It is a string so
// that it can be compared, joined and stored in a fact. Its parts are:
//
//	.name	a field or a package variable
//	*	what the pointer, slice or map stored there refers to
//	[]	an element of a slice or array; [3] if the index is constant
//	{}	the entries of a map
//
// If s is the root, s.items[k].n has the route ".items*{}*.n".
type Route string

const (
	deref   Route = "*"
	element Route = "[]"
	entries Route = "{}"
)

// Overlaps reports whether two routes from one root may share memory: one is
// the other, or a part of it that is reached without following a pointer.
func (r Route) Overlaps(other Route) bool {
	for r != "" && other != "" {
		var a, b Route
		a, r = r.next()
		b, other = other.next()
		if a != b && (a[0] != '[' || b[0] != '[' || a != element && b != element) {
			return false
		}
	}
	return !(r + other).Indirect()
}

// next splits off the first part.
func (r Route) next() (first, rest Route) {
	if i := strings.IndexAny(string(r[1:]), ".*[{"); i >= 0 {
		return r[:i+1], r[i+1:]
	}
	return r, ""
}

// Indirect reports whether the route follows a pointer, slice or map.
func (r Route) Indirect() bool { return r.depth() > 0 }

func (r Route) depth() int { return strings.Count(string(r), string(deref)) }

// Varies reports whether the route may lead somewhere else each time: through
// an index that is not constant, or beyond a map's entry.
func (r Route) Varies() bool {
	return strings.Contains(string(r), string(element)) || strings.Contains(string(r), string(entries+deref))
}

// Through reports whether the route follows a reference that is stored at other.
func (r Route) Through(other Route) bool {
	for i := range r {
		if r[i] == deref[0] && r[:i].Overlaps(other) {
			return true
		}
	}
	return false
}

// Fields returns the route as Go would spell it, with "[...]" for an element.
func (r Route) Fields() string {
	var text string
	for r != "" {
		var part Route
		switch part, r = r.next(); {
		case part[0] == '.':
			text += string(part)
		case part[0] == '[', part == entries && r != "":
			text += "[...]"
		}
	}
	return text
}
