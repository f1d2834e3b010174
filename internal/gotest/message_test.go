package gotest

import "testing"

func TestFailed(t *testing.T) {
	stack := []Line{{"/m/helper.go", 5}, {"/m/a_test.go", 12}}
	for _, test := range []struct {
		name, output, message string
		blamed                int
	}{
		{"plain", "--- FAIL: TestA\n    a_test.go:3: noise\n    helper.go:5: wrong\nFAIL\n", "wrong", 0},
		{"a helper", "--- FAIL: TestA\n    a_test.go:12: wrong\n    a_test.go:13: later\n", "wrong", 1},
		{"full paths", "    /m/a_test.go:12: wrong\n", "wrong", 1},
		{"another file of that line", "    data_test.go:12: noise\n    a_test.go:12: wrong\n", "wrong", 1},
		{
			"an assertion library",
			"\x16=== RUN   TestA\n    a_test.go:12: \n" +
				"        \tError Trace:\t/m/helper.go:5\n        \tError:   \tNot equal\n\x16--- FAIL: TestA\n",
			"Error: Not equal", 1,
		},
		{"a panic", "--- FAIL: TestA\npanic: boom [recovered]\n\nm.f()\n\t/m/helper.go:5 +0x1\n", "panic: boom", 0},
		{
			"Ginkgo",
			"\x1b[38;5;9m• [FAILED] [0.001 seconds]\x1b[0m\n" +
				"  [FAILED] Expected\n      1\n  to be 2\n  In [It] at: /m/a_test.go:12 @ 01/02/26\n",
			"Expected 1 to be 2", 1,
		},
		{"no line of the stack", "    other.go:1: wrong\n", "wrong", -1},
		{"nothing", "FAIL\n", "", -1},
	} {
		if message, blamed := Failed(test.output, stack); message != test.message || blamed != test.blamed {
			t.Errorf("%s: got %q at frame %d", test.name, message, blamed)
		}
	}
}
