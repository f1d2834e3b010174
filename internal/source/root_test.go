package source

import (
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
)

func TestFindRoot(t *testing.T) {
	root := t.TempDir()
	if err := os.CopyFS(root, fstest.MapFS{"repo/.git": {}, "repo/m/go.mod": {}, "repo/m/p/p.go": {}}); err != nil {
		t.Fatal(err)
	}
	if got, want := FindRoot(filepath.Join(root, "repo/m/p")), filepath.Join(root, "repo"); got != want {
		t.Errorf("FindRoot = %s, want %s", got, want)
	}
}

func TestRelative(t *testing.T) {
	for _, c := range []struct{ root, file, want string }{
		{"/src/m", "/src/m/a/b.go", "a/b.go"},
		{"/", "/b.go", "b.go"},
		{`D:\a\m`, "D:/a/m/p/b.go", "p/b.go"},
		{"/src/m", "/src/more/b.go", "/src/more/b.go"},
		{"", "/b.go", "/b.go"},
	} {
		if got, ok := Relative(c.root, c.file); got != c.want || ok != (c.want != c.file) {
			t.Errorf("Relative(%q, %q) = %q, %v; want %q", c.root, c.file, got, ok, c.want)
		}
	}
}
