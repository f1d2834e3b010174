package gobuild

import "testing"

func TestLocate(t *testing.T) {
	modules := map[string]string{"shop": "/src/shop", "shop/tools": "/src/tools", "example.com/dep": "/mod/dep@v1.2.0", "gone": ""}
	for file, want := range map[string]string{
		"shop/cart/cart.go":               "/src/shop/cart/cart.go",
		"shop/tools/gen.go":               "/src/tools/gen.go",
		"example.com/dep@v1.2.0/a/dep.go": "/mod/dep@v1.2.0/a/dep.go",
		"net/http/server.go":              "/go/src/net/http/server.go",
		"gone/gone.go":                    "gone/gone.go",
		"example.com/unknown/a.go":        "example.com/unknown/a.go",
		"_testmain.go":                    "_testmain.go",
	} {
		if got := locate(file, modules, "/go"); got != want {
			t.Errorf("%s is at %s, want %s", file, got, want)
		}
	}
}
