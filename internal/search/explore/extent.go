package explore

import (
	"errors"
	"strconv"
	"strings"
	"time"
)

// An Extent is how much to explore: so many schedules of each test, or the package
// for so long. A pointer to one is a [flag.Value].
type Extent struct {
	Schedules int
	Time      time.Duration
}

// IsSet reports whether there is anything to explore.
func (e Extent) IsSet() bool { return e != Extent{} }

func (e Extent) String() string {
	switch {
	case e.Schedules > 0:
		return strconv.Itoa(e.Schedules) + "x"
	case e.Time > 0:
		return e.Time.String()
	}
	return ""
}

// Set reads an extent such as 100x or 5m.
func (e *Extent) Set(text string) (err error) {
	*e = Extent{}
	if count, ok := strings.CutSuffix(text, "x"); ok {
		e.Schedules, err = strconv.Atoi(count)
	} else {
		e.Time, err = time.ParseDuration(text)
	}
	if err != nil || e.Schedules < 0 || e.Time < 0 {
		return errors.New("want a number of schedules for each test, such as 100x, or a time for the package, such as 5m")
	}
	return nil
}
