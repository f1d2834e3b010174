package host

// Exited says whether Exit has been called.
var Exited bool

// Exit ends the process at once.
func Exit() { Exited = true }
