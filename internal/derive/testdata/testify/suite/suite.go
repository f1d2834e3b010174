// Package suite has the names of testify's that matter here.
package suite

import "testing"

type Suite struct{}

func (*Suite) SetT(*testing.T) {}

func Run(*testing.T, any) {}
