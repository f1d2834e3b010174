package derive

import (
	"cmp"
	"math/bits"
	"slices"
	"time"
)

// Spread returns up to so many prefixes. Each test gives its first, its last and so on in turn, the cheapest tests first.
func Spread(all []*Prefix, most int, cost func(*Prefix) time.Duration) []*Prefix {
	type family struct {
		test  string
		group *Group
	}
	families := map[family][]*Prefix{}
	for _, x := range all {
		key := family{x.Test, x.Objects[0].Groups[0]}
		families[key] = append(families[key], x)
	}
	turn := map[*Prefix]uint{}
	for _, members := range families {
		// With its bits reversed, an index goes to the middle of each gap in turn. The object has the most state late.
		for i, x := range members {
			turn[x] = bits.Reverse(uint((i + len(members) - len(members)/2) % len(members)))
		}
		slices.SortFunc(members, func(a, b *Prefix) int { return cmp.Compare(turn[a], turn[b]) })
		for i, x := range members {
			turn[x] = uint(i)
		}
	}
	all = slices.Clone(all)
	slices.SortStableFunc(all, func(a, b *Prefix) int { return cmp.Or(cmp.Compare(turn[a], turn[b]), cmp.Compare(cost(a), cost(b))) })
	// A type that few tests build gets its share too.
	ofGroup, place := map[*Group]int{}, map[*Prefix]int{}
	for _, x := range all {
		place[x] = ofGroup[x.Objects[0].Groups[0]]
		ofGroup[x.Objects[0].Groups[0]]++
	}
	slices.SortStableFunc(all, func(a, b *Prefix) int { return place[a] - place[b] })
	return all[:min(len(all), most)]
}
