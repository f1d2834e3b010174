package vet

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Print writes one line for each finding, as file:line:col: message, with paths
// relative to the current folder. With related set, the positions that explain a
// finding follow it, indented.
func Print(w io.Writer, findings []Finding, related bool) error {
	dir, err := os.Getwd()
	if err != nil {
		return err
	}
	short := func(p Position) Position {
		if rel, err := filepath.Rel(dir, p.File); err == nil && filepath.IsLocal(rel) {
			p.File = rel
		}
		return p
	}
	var text strings.Builder
	for _, f := range findings {
		fmt.Fprintf(&text, "%s: %s\n", short(f.Posn), f.Message)
		for _, r := range f.Related {
			if related {
				fmt.Fprintf(&text, "\t%s: %s\n", short(r.Posn), r.Message)
			}
		}
	}
	_, err = io.WriteString(w, text.String())
	return err
}

// PrintJSON writes one object that maps packages to passes to findings.
func PrintJSON(w io.Writer, findings []Finding) error {
	tree := map[string]map[string][]Finding{}
	for _, f := range findings {
		if tree[f.Package] == nil {
			tree[f.Package] = map[string][]Finding{}
		}
		tree[f.Package][f.Pass] = append(tree[f.Package][f.Pass], f)
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "\t")
	return encoder.Encode(tree)
}
