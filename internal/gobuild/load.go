package gobuild

import (
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"os"

	"golang.org/x/tools/go/packages"
)

// LoadConfig returns the one with which go/packages reads what the recipe builds.
// Imports then come from the instrumented build, which has compiled them already.
func (r Recipe) LoadConfig(ctx context.Context, mode packages.LoadMode) (*packages.Config, error) {
	flags, err := r.ListFlags()
	overlay := r.Overlay()
	return &packages.Config{
		Mode: mode, Context: ctx, Dir: r.Dir, Env: append(os.Environ(), r.Env...), BuildFlags: flags,
		ParseFile: func(fset *token.FileSet, path string, text []byte) (_ *ast.File, err error) {
			if overlay[path] != "" {
				if text, err = os.ReadFile(overlay[path]); err != nil {
					return nil, err
				}
			}
			return parser.ParseFile(fset, path, text, parser.ParseComments|parser.SkipObjectResolution)
		},
	}, err
}
