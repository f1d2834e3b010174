package vet

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Finding is one diagnostic. Its JSON form is that of go vet.
type Finding struct {
	Package  string    `json:"-"`
	Pass     string    `json:"-"`
	Category string    `json:"category,omitempty"`
	Posn     Position  `json:"posn"`
	Message  string    `json:"message"`
	Fixes    []Fix     `json:"suggested_fixes,omitempty"`
	Related  []Related `json:"related,omitempty"`
}

// Related is another position that explains a finding.
type Related struct {
	Posn    Position `json:"posn"`
	Message string   `json:"message"`
}

// A Position is written as file:line:column.
type Position struct {
	File         string
	Line, Column int
}

func (p Position) String() string { return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column) }

// MarshalText implements encoding.TextMarshaler.
func (p Position) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler. After a //line comment there
// may be no column, and then it is 1.
func (p *Position) UnmarshalText(text []byte) error {
	*p = Position{File: string(text), Line: 1, Column: 1}
	for range 2 {
		i := strings.LastIndexByte(p.File, ':')
		if n, err := strconv.Atoi(p.File[i+1:]); i >= 0 && err == nil {
			*p = Position{p.File[:i], n, p.Line}
		}
	}
	return nil
}

// decode reads the output of go vet -json, and keeps what is about the packages.
func decode(out []byte, pkgs []listedPackage) ([]Finding, error) {
	wanted := map[string]bool{}
	for _, p := range pkgs {
		wanted[p.ImportPath], wanted[p.ImportPath+"_test"] = true, true
	}
	var findings []Finding
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var tree map[string]map[string]json.RawMessage
		if err := decoder.Decode(&tree); err != nil {
			return nil, fmt.Errorf("reading the output of go vet: %w", err)
		}
		for id, passes := range tree {
			pkg, _, _ := strings.Cut(id, " ") // as in "p [p.test]"
			for pass, outcome := range passes {
				var found []Finding
				if err := json.Unmarshal(outcome, &found); err != nil {
					return nil, fmt.Errorf("the pass %s failed on %s: %s", pass, pkg, bytes.Join(bytes.Fields(outcome), []byte(" ")))
				}
				for _, f := range found {
					if f.Package, f.Pass = pkg, pass; wanted[pkg] {
						findings = append(findings, f)
					}
				}
			}
		}
	}
	return findings, nil
}

// sorted orders findings, and drops those that a package and its test variant share.
func sorted(findings []Finding) []Finding {
	order := func(a, b Finding) int {
		return cmp.Or(
			cmp.Compare(a.Posn.File, b.Posn.File),
			cmp.Compare(a.Posn.Line, b.Posn.Line),
			cmp.Compare(a.Posn.Column, b.Posn.Column),
			cmp.Compare(a.Message, b.Message),
		)
	}
	slices.SortFunc(findings, order)
	return slices.CompactFunc(findings, func(a, b Finding) bool { return order(a, b) == 0 })
}
