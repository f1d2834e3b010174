package finding

import "strings"

// A Switch is one choice of an explored schedule that a finding needs.
type Switch struct {
	Goroutine int    `json:"goroutine"`
	At        Frame  `json:"at"`
	What      string `json:"what"`           // in words, to follow "goroutine 7": "takes the second case"
	Code      string `json:"code,omitempty"` // the text of the line at At
}

// An Exploration says what -explore covered.
type Exploration struct {
	// Seeds is how many seeds shared the work: 1, unless results were merged.
	Seeds     int `json:"seeds"`
	Schedules int `json:"schedules"`
	// Distinct counts the schedules that differ. With several seeds it is a
	// lower bound, since they may have tried the same ones.
	Distinct int `json:"distinct"`
	// Saturated is true if new schedules had stopped coming.
	Saturated bool `json:"saturated"`
}

// mergeExplorations takes the results of one package for those of different
// seeds. It returns nil if nothing was explored.
func mergeExplorations(results []Result) *Exploration {
	byPackage := map[string]Exploration{}
	for i := range results {
		if e := results[i].Explored; e != nil {
			name := strings.Join(results[i].packages(), " ")
			sum, seen := byPackage[name]
			byPackage[name] = Exploration{
				Seeds: sum.Seeds + max(1, e.Seeds), Schedules: sum.Schedules + e.Schedules,
				Distinct: max(sum.Distinct, e.Distinct), Saturated: e.Saturated && (sum.Saturated || !seen),
			}
		}
	}
	if len(byPackage) == 0 {
		return nil
	}
	all := Exploration{Saturated: true}
	for _, e := range byPackage {
		all = Exploration{
			Seeds: max(all.Seeds, e.Seeds), Schedules: all.Schedules + e.Schedules,
			Distinct: all.Distinct + e.Distinct, Saturated: all.Saturated && e.Saturated,
		}
	}
	return &all
}
