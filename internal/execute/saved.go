package execute

import (
	"bufio"
	"errors"
	"io"
	"maps"
	"math"

	"github.com/racecheck/racecheck/internal/checks"
	"github.com/racecheck/racecheck/internal/trace/recording"
	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Save writes the process as a recording of a package below some root.
func (p *Process) Save(w io.Writer, pkg, root string) error {
	symbols, err := p.Symbols()
	if err != nil {
		return err
	}
	reasons := append(p.run.Reasons(), p.run.CutShort()...)
	return recording.Write(w, recording.Header{Package: pkg, Root: root, Reasons: reasons, Symbols: symbols}, &p.Log)
}

// Load reads a recording back, and detects in it what some checks look for.
// With no checks it only has the stacks, which is enough to convert it.
func Load(r *bufio.Reader, set checks.Set) (x *Execution, header recording.Header, err error) {
	x = &Execution{checks: set, limits: Limits{Disk: math.MaxInt64, Memory: math.MaxInt64}}
	if recording.HasRaces(r) {
		x.limits.Window = DefaultWindow
	}
	p := x.attach(func([]uint32) (recording.Symbols, error) { return maps.Clone(header.Symbols), nil })
	detect := p.Detector.Consume
	if set == 0 {
		detect = p.Detector.Skim
	}
	header, err = recording.Read(r, func(records []wire.Record) error {
		return errors.Join(p.Log.Append(records), detect(records))
	})
	if err != nil {
		return nil, header, errors.Join(err, x.Close())
	}
	for _, reason := range header.Reasons {
		x.lose(reason, false)
	}
	p.finish()
	p.Detector.PluginFrames = nil // the header has them
	return x, header, nil
}
