package search

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// A Schedule is the few choices that set a run apart from an unsteered one.
type Schedule []wire.Choice

// A stored schedule is its version, and for each choice "POINT.ARRIVAL.CASE.HORIZON", with
// spaces between them. The point is in hexadecimal, and the horizon in milliseconds.
const version, choiceFormat = "1", "%x.%d.%d.%d"

// String returns the stored form of a schedule, which is empty for no choices.
func (s Schedule) String() string {
	if len(s) == 0 {
		return ""
	}
	words := []string{version}
	for _, c := range s {
		words = append(words, fmt.Sprintf(choiceFormat, c.Point, c.Arrival, c.Case, time.Duration(c.Horizon).Milliseconds()))
	}
	return strings.Join(words, " ")
}

// ParseSchedule reads a stored schedule.
func ParseSchedule(text string) (s Schedule, err error) {
	words := strings.Fields(text)
	switch {
	case len(words) == 0:
		return nil, nil
	case words[0] != version:
		return nil, fmt.Errorf("the schedule has version %q and this racecheck reads %s; upgrade racecheck", words[0], version)
	case len(words) > 1+wire.MaxChoices:
		return nil, fmt.Errorf("the schedule is damaged: it has %d choices", len(words)-1)
	}
	for _, word := range words[1:] {
		var c wire.Choice
		var millis uint16
		if _, err := fmt.Sscanf(word+"\n", choiceFormat+"\n", &c.Point, &c.Arrival, &c.Case, &millis); err != nil {
			return nil, fmt.Errorf("the schedule is damaged at %q: %w", word, err)
		}
		c.Horizon = int64(time.Duration(millis) * time.Millisecond)
		s = append(s, c)
	}
	return s, nil
}

// Waits returns the most that its choices may wait for timers.
func (s Schedule) Waits() (total time.Duration) {
	for _, c := range s {
		total += time.Duration(c.Horizon)
	}
	return total
}

// Shrink returns the schedule without the choices that it works without, and with
// no wait for timers where it needs none.
func (s Schedule) Shrink(works func(Schedule) (bool, error)) (Schedule, error) {
	for i := len(s) - 1; i >= 0; i-- {
		candidates := []Schedule{slices.Delete(slices.Clone(s), i, i+1)}
		if s[i].Horizon != 0 {
			prompt := slices.Clone(s)
			prompt[i].Horizon, candidates = 0, append(candidates, prompt)
		}
		for _, candidate := range candidates {
			if ok, err := works(candidate); err != nil {
				return s, err
			} else if ok {
				s = candidate
				break
			}
		}
	}
	return s, nil
}
