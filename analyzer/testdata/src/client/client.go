package client

import "library"

func Wrong(r *library.Registry) {
	println(r.Items["a"]) // want `Registry.Items is guarded by Mu in 5 of 6 accesses; this read holds no lock`
	r.Owner = "me"        // want `Registry.Owner is guarded by Mu, as its comment says`
	r.Clear()             // want `Clear needs Registry.Mu held`
}

func Watch(r *library.Registry) {
	go func() {
		for {
			println(r.Calls) // want `Registry.Calls is accessed atomically in 1 place`
		}
	}()
}

func Right(r *library.Registry) {
	r.With(func() { r.Items["a"]++ })
	r.Begin()
	r.Items[r.Name]++
	r.Clear()
	r.End()

	fresh := library.New()
	fresh.Items["a"] = 1
}

func Sum(ns []int) (sum int) {
	var g library.Group
	for _, n := range ns {
		g.Go(func() error {
			sum += n // want `sum is written by each goroutine`
			return nil
		})
	}
	g.Wait()
	return sum
}

func Level(g *library.Gauge) int {
	return g.Level // want `Gauge.Level is guarded by Mu in 1 of 2`
}

// What keeps changing is the other field.
func High(v *library.Valve) int { return v.Limits.High }

func Limits(v *library.Valve) library.Limits {
	return v.Limits // want `Valve.Limits is guarded by Mu`
}
