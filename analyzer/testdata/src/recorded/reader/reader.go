package reader

import "recorded"

func Read() int {
	return recorded.Hits // want `this read and the write at recorded.go:6`
}
