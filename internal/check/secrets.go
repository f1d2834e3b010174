package check

import (
	"crypto/rand"
	"path/filepath"
	"slices"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/gotest"
	"github.com/racecheck/racecheck/internal/store"
)

// A program's own arguments and -ldflags may hold secrets, and results get uploaded. So a result
// leaves them out. The user's cache keeps them, under a name that the result has, for a replay here.

// Secrets are what a result's build leaves out.
type Secrets struct {
	Args        gotest.Args // all of them, with those of package testing
	LinkerFlags gotest.Args
}

func receipts() (store.Cache, error) { return store.Open("receipts", 0, 30*24*time.Hour) }

// publicBuild returns the job's recipe for a result. With forReplay it keeps what that leaves out.
func (j *Job) publicBuild(forReplay bool) *finding.Build {
	build := &finding.Build{Dir: j.Recipe.Dir, Target: j.Recipe.Target, Test: j.Recipe.Test, Env: j.Recipe.Env}
	secrets := Secrets{Args: j.Args}
	if j.Binary.Test {
		secrets.Args = j.Args.Again()
	}
	for arg := range secrets.Args.All() {
		if j.Binary.Test && arg.ForTesting() {
			build.Args = append(build.Args, arg.Words...)
		} else {
			build.Omitted = []string{"-args"}
		}
	}
	for arg := range gotest.Args(j.Recipe.Flags).All() {
		if arg.Name == "ldflags" {
			secrets.LinkerFlags = append(secrets.LinkerFlags, arg.Words...)
		} else {
			build.Flags = append(build.Flags, arg.Words...)
		}
	}
	if secrets.LinkerFlags != nil {
		build.Omitted = append(build.Omitted, "-ldflags")
	}
	if cache, err := receipts(); forReplay && build.Omitted != nil && err == nil {
		if name := rand.Text(); store.Save(cache, filepath.Join(cache.Dir(), name), secrets) == nil {
			build.Receipt = name
		}
	}
	return build
}

// Restore returns the recipe and the arguments of a result's build, with what that leaves
// out: as the user gives it again, or else from the cache. It also names what is still missing.
func Restore(build *finding.Build, given Secrets) (recipe gobuild.Recipe, args gotest.Args, missing []string) {
	var kept Secrets
	if cache, err := receipts(); err == nil && filepath.IsLocal(build.Receipt) {
		kept, _ = store.Load[Secrets](filepath.Join(cache.Dir(), build.Receipt))
	}
	if args = kept.Args; given.Args != nil || args == nil {
		args = slices.Concat(build.Args, given.Args)
	}
	if given.LinkerFlags != nil {
		kept.LinkerFlags = given.LinkerFlags
	}
	has := map[string]bool{"-args": given.Args != nil || kept.Args != nil, "-ldflags": kept.LinkerFlags != nil}
	missing = slices.DeleteFunc(slices.Clone(build.Omitted), func(flag string) bool { return has[flag] })
	flags := slices.Concat(build.Flags, kept.LinkerFlags)
	return gobuild.Recipe{Dir: build.Dir, Target: build.Target, Test: build.Test, Flags: flags, Env: build.Env}, args, missing
}
