//go:build unix && !linux

package launch

import "syscall"

// dieWithParent does nothing: these systems have no signal for the death of a parent.
func dieWithParent(*syscall.SysProcAttr) {}
