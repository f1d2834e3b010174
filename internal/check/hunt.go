package check

import (
	"context"
	"errors"
	"fmt"
	"path"
	"time"

	"github.com/racecheck/racecheck/internal/finding"
	"github.com/racecheck/racecheck/internal/gobuild"
	"github.com/racecheck/racecheck/internal/search"
	"github.com/racecheck/racecheck/internal/search/explore"
	"github.com/racecheck/racecheck/internal/search/hunt"
	"github.com/racecheck/racecheck/internal/terminal"
)

// prepareHunt does what a hunt needs before its first run. The caller calls ran after that.
func (j *Job) prepareHunt(s *search.Searcher) (ran func() error, err error) {
	if j.Hunt == "" {
		return func() error { return nil }, nil
	}
	tally, err := j.tally(context.Background(), j.Recipe)
	if s.Cover(tally); err != nil {
		return nil, err
	}
	return j.Hunt.Quiet()
}

// hunt spends the package's share of -time: on calls at once, and then on other schedules of the tests as they are.
func (j *Job) hunt(ctx context.Context, p *pursuit, v *Verdict) (err error) {
	s, first := p.searcher, p.first
	share, left, done, err := j.Hunt.Take(first.Package)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, done()) }()
	began, progress, tuning := time.Now(), terminal.NewProgress(), s.Tuning.Hunt
	// With less time the build would use it all up, so the package then takes from the later ones.
	forCalls := max(share-share/time.Duration(tuning.ExploreShare), min(left, tuning.Least))
	hunter := hunt.New(first, tuning, p.found, hunt.Options{
		Recipe: j.Recipe, Seed: j.Seed, Change: j.Change, Deadline: began.Add(forCalls),
		Searcher: func(binary *gobuild.Binary, recipe gobuild.Recipe) (*search.Searcher, error) {
			derived, err := (&Job{Options: j.Options, Binary: binary, Recipe: recipe, Args: j.Args, Dir: j.Dir}).newSearcher()
			if err == nil {
				derived.Cover(s.Coverage())
			}
			return derived, err
		},
		Progress: func(h *finding.Hunt, leads int) {
			const line = "hunting in %s: %d of %d pairs, %d runs, %d lead(s)"
			progress.Show(fmt.Sprintf(line, path.Base(first.Package), h.Tried, h.Pairs, h.Runs, leads))
		},
	})
	if effect := s.Effect([]string{""}); effect != "" {
		hunter.Notes = []string{"no call was added: " + effect}
	} else if forCalls <= 0 {
		hunter.Notes = []string{"no call was added, since the other packages have used up the time; raise -time"}
	} else {
		err = hunter.Run(ctx)
	}
	progress.Close()
	j.Say(j.Stderr, "hunt", time.Since(began), fmt.Sprintf("%d runs", hunter.Tally.Runs))
	if err == nil && (!first.Halted || !j.Explore.IsSet()) {
		options := explore.Options{Extent: j.Explore}
		if !j.Explore.IsSet() {
			s.Guarded = j.Confirm == nil
			options = explore.Options{
				Extent: explore.Extent{Time: max(share-time.Since(began), 1)}, Brief: true,
				Done: func(barren int) bool { return barren > s.Tuning.Replay.Barren },
			}
		}
		err = j.explore(ctx, p, options, v)
	}
	hunter.Sift()
	v.Result.Hunted, v.Notes = &hunter.Tally, append(v.Notes, hunter.Notes...)
	return err
}
