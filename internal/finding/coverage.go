package finding

// A Line is one that touches shared state or synchronizes, with what came of it in the runs of a hunt.
type Line struct {
	File  string `json:"file"`
	Line  int    `json:"line"`
	State State  `json:"state"`
}

// A State says how well a line was tested.
type State string

// The states.
const (
	// Unrun means that the line never ran.
	Unrun State = "unrun"
	// Sequential means that it ran, but never met another goroutine.
	Sequential State = "sequential"
	// Concurrent means that in some run it met another goroutine at the same object.
	Concurrent State = "concurrent"
)
