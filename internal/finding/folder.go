package finding

import (
	"crypto/rand"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/racecheck/racecheck/internal/store"
)

// Save stores r in a new file in dir, which it creates if need be. Any number
// of processes may write to one directory, and readers see only whole files.
func Save(dir string, r Result) error { return SaveAs(NewPath(dir, r.Package), r) }

// SaveAs is Save for a path from [NewPath], whose file it may replace.
func SaveAs(path string, r Result) error {
	if err := store.WriteFile(path, func(w io.Writer) error { return Encode(w, r) }); err != nil {
		return fmt.Errorf("cannot save the result in %s: %w; give -out a folder that can be written", filepath.Dir(path), err)
	}
	return nil
}

// NewPath returns a path in dir, which no other run will use, for a result of a package.
func NewPath(dir, pkg string) string {
	return filepath.Join(dir, fileStem(pkg)+"-"+strings.ToLower(rand.Text()[:16])+".json")
}

// fileStem turns the end of a package's path into a name that every file
// system takes.
func fileStem(pkg string) string {
	const longest = 80
	stem := strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, pkg)
	if stem == "" {
		return "result"
	}
	return stem[max(0, len(stem)-longest):]
}

// ReadDirs reads every *.json file in dirs and in the folders below them. A
// folder with no result is an error. An argument may also be one result file.
func ReadDirs(dirs ...string) ([]Result, error) {
	var results []Result
	seen := map[string]bool{}
	for _, dir := range dirs {
		paths, err := list(dir)
		if err != nil {
			return nil, fmt.Errorf("cannot read results: %w; name a folder that a run with -out wrote", err)
		}
		if len(paths) == 0 {
			return nil, fmt.Errorf("%s holds no result (*.json); check that the tests ran with -out set to this folder", dir)
		}
		for _, path := range paths {
			abs, err := filepath.Abs(path)
			if err != nil {
				return nil, err
			}
			if seen[abs] {
				continue
			}
			seen[abs] = true
			r, err := Load(path)
			if err != nil {
				return nil, err
			}
			results = append(results, r)
		}
	}
	return results, nil
}

func list(dir string) ([]string, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return []string{dir}, nil
	}
	var paths []string
	// The separator makes the walk follow dir if it is a symbolic link.
	err = filepath.WalkDir(dir+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		// macOS puts a ._ file of attributes beside each file of an archive.
		if !entry.IsDir() && filepath.Ext(path) == ".json" && !strings.HasPrefix(entry.Name(), "._") {
			paths = append(paths, path)
		}
		return nil
	})
	return paths, err
}
