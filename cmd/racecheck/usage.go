package main

import "flag"

// A manual is what -h says of a command that runs a program.
type manual struct {
	name, text string
	unused     []string // the flags that mean nothing to it
}

func binaryManual() manual {
	return manual{"racecheck", `Racecheck records a Go test run and finds the concurrency bugs of other schedules.

usage:
  go test -exec 'racecheck [FLAGS]' ./...     check tests
  racecheck test [FLAGS] [go test arguments]  the same, without building twice
  racecheck hunt [FLAGS] [go test arguments]  also make the calls at once that no test makes
  racecheck run [FLAGS] PACKAGE [ARGS]        check a program, as go run runs it
  racecheck build [go build arguments]        build an instrumented program
  racecheck [FLAGS] BINARY [ARGS]             check an instrumented program, or any test binary
  racecheck [FLAGS] LIBRARY PROGRAM [ARGS]    check a C library in the program that loads it
  racecheck replay [FLAGS] -out=DIR ID        make a finding happen again
  racecheck predict [FLAGS] TRACE             find the bugs of a recording or an STD trace
  racecheck stats [-json] TRACE               print the parameters of a trace
  racecheck report [FLAGS] DIR...             merge and convert results
  racecheck vet [FLAGS] [PACKAGES]            find lock mistakes without a run
  racecheck lsp [FLAGS]                       the same in an editor, as a language server
  racecheck version

The exit status is 0 for a clean run, 1 for a finding or a failed test, and 2 if
racecheck could not do its job. Each command explains itself with -h.

The flags for go test -exec and for a binary:
`, []string{brokenFlag, summaryFlag, sessionFlag, ledgerFlag, changeFlag}}
}

func testManual() manual {
	return manual{"racecheck test", `usage: racecheck test [FLAGS] [go test arguments]

Test runs go test with instrumented binaries, and reports their races and other
concurrency bugs. It skips the packages that were clean and have not changed.
A flag of your tests that has one of these names goes after -args.

`, nil}
}

func huntManual() manual {
	return manual{"racecheck hunt", `usage: racecheck hunt [FLAGS] [go test arguments]

Hunt runs the tests with all checks. It then calls the package's methods from several
goroutines, on objects and with arguments as the tests made them, and explores other
schedules. Each finding comes with a plain test. An added call changes nothing outside
its process, and no file of yours changes.

`, nil}
}

func runManual() manual {
	return manual{"racecheck run", `usage: racecheck run [FLAGS] [go build flags] PACKAGE [ARGS]

Run builds a program and checks it, as go run runs it. With no finding, its exit
status is the program's. It runs the program again only with -confirm.

`, []string{"explore", "seed"}}
}

func buildManual() manual {
	m := manual{name: "racecheck build", text: `usage: racecheck build [go build arguments]

Build runs go build with instrumentation. It has no flags of its own: see go help build.
Check the program with racecheck [FLAGS] BINARY [ARGS]. On Linux it also checks itself
when it is started alone, and reports as it goes. RACECHECK_OUT=DIR then keeps a result.
`}
	newRunFlags(m).VisitAll(func(f *flag.Flag) { m.unused = append(m.unused, f.Name) })
	return m
}

func replayManual() manual {
	return manual{"racecheck replay", `usage: racecheck replay [FLAGS] -out=DIR ID [-ldflags=FLAGS] [-args ARGS]

Replay builds a test again and steers it into a finding. It exits 1 if that happens,
and 0 if it does not. A result leaves out -ldflags and the tests' own arguments, which
may be secrets. Give them again if the run was on another machine.

`, []string{"baseline", "checks", "explore", "keep", "profile", "seed", "strict", "suspicions"}}
}
