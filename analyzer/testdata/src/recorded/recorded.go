package recorded

var Hits int

func Hit() {
	Hits++ // want `^predicted race on Hits in TestHits: this write and the read at reader.go:6 can happen at once \(id 3f9a1c07\)$`
}

func Reset() {
	Hits = 0
}

func Estimate() int {
	return Hits //racecheck:ignore this silences both sides
}
