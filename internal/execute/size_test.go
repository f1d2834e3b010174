package execute

import "testing"

func TestSize(t *testing.T) {
	for text, want := range map[string]string{
		"1000": "1000B", "64k": "64KiB", "512MiB": "512MiB", "8 GB": "8GiB", "1.5G": "1536MiB", "2048T": "2048TiB",
		"": "refused", "0": "refused", "-1M": "refused", "MiB": "refused", "NaN": "refused", "1e30": "refused", "3 pages": "refused",
	} {
		var size Size
		got := "refused"
		if size.Set(text) == nil {
			got = size.String()
		}
		if got != want {
			t.Errorf("%q is %s, want %s", text, got, want)
		}
	}
}
