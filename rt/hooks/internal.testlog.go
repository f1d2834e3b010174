//go:build ignore

package testlog

import "github.com/racecheck/racecheck/rt/hooks"

// racecheckInputs is the logger that keeps its list in the runtime.
type racecheckInputs struct{}

func (racecheckInputs) Getenv(name string) { hook.Input("getenv", name) }
func (racecheckInputs) Stat(name string)   { hook.Input("stat", name) }
func (racecheckInputs) Open(name string)   { hook.Input("open", name) }
func (racecheckInputs) Chdir(name string)  { hook.Input("chdir", name) }
