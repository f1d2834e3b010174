package source

import (
	"iter"
	"os"
	"path/filepath"
	"strings"
)

// FindRoot returns the repository that holds dir, or else its workspace, or
// else its module, or else dir itself.
func FindRoot(dir string) string {
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	for _, marks := range [][]string{{".git", ".hg", ".jj"}, {"go.work"}, {"go.mod"}} {
		for above := range Ancestors(dir) {
			for _, mark := range marks {
				if _, err := os.Stat(filepath.Join(above, mark)); err == nil {
					return above
				}
			}
		}
	}
	return dir
}

// Ancestors yields an absolute directory and then each one above it.
func Ancestors(dir string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for at := dir; yield(at) && at != filepath.Dir(at); {
			at = filepath.Dir(at)
		}
	}
}

// Relative returns file as a slash-separated path below root, or else
// unchanged. Both may come from another operating system.
func Relative(root, file string) (rel string, ok bool) {
	if root == "" {
		return file, false
	}
	slashed := func(path string) string { return strings.ReplaceAll(path, `\`, "/") }
	if rel, ok := strings.CutPrefix(slashed(file), strings.TrimSuffix(slashed(root), "/")+"/"); ok {
		return rel, true
	}
	return file, false
}
