package explain

import (
	"context"
	"errors"

	"github.com/racecheck/racecheck/internal/finding"
)

// Offline returns what happened in a run that cannot be made again, and what is predicted. No finding says whether it is reproduced.
func (r *Run) Offline() (finding.Result, error) {
	found, badObserved := r.Observed()
	prediction, badPrediction := r.Predict(context.Background(), found)
	if err := errors.Join(badObserved, badPrediction); err != nil {
		return finding.Result{}, err
	}
	for key, claim := range prediction.Claims().All() {
		found.Add(key, claim)
	}
	result := r.Result(found.List()...)
	for i := range result.Findings {
		result.Findings[i].Reproduced = nil
	}
	result.Tests, result.Undecided, result.Reasons = r.Began(), prediction.Undecided(found), r.Reasons()
	result.Complete = len(result.Reasons) == 0
	return result, nil
}
