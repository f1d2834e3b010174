package detect

import (
	"math"
	"slices"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

// Contexts holds the calling contexts of a log, by their number.
type Contexts []struct {
	Caller, Position uint32
	Met              bool  // see [Detector.MarkMeetings]
	uses             uint8 // by accesses, up to the most that it can hold
}

func (c *Contexts) define(r *wire.Record) {
	if missing := int(r.Context) + 1 - len(*c); missing > 0 {
		if len(*c)+missing > cap(*c) {
			*c = slices.Grow(*c, max(missing, len(*c))) // append would grow a long one by a quarter
		}
		*c = (*c)[:len(*c)+missing]
	}
	(*c)[r.Context].Caller, (*c)[r.Context].Position = r.Site, r.Count
}

// use counts an access in a context, and reports whether that has been seen often.
func (c Contexts) use(context uint32) (repeated bool) {
	if uses := &c[context].uses; *uses < math.MaxUint8 {
		*uses++
		return false
	}
	return true
}

// Positions returns the positions of a context without their marks, innermost first.
func (c Contexts) Positions(context uint32) (positions []uint32) {
	for ; context != 0; context = c[context].Caller {
		positions = append(positions, c[context].Position&wire.PositionBits)
	}
	return positions
}

// Place returns the name that a context has in another run.
func (c Contexts) Place(context uint32) wire.Place {
	var place wire.Place
	for ; context != 0; context = c[context].Caller {
		place = place.Under(c[context].Position)
	}
	return place
}

// Has reports whether a context has a mark of package wire.
func (c Contexts) Has(context, mark uint32) bool { return c[context].Position&mark != 0 }

// site stands for the instruction of a context. The innermost position alone may be
// that of a function which accesses memory for its callers, such as a map's.
func (c Contexts) site(context uint32) uint32 {
	return uint32(wire.Mix(uint64(c[context].Position)<<32, c[c[context].Caller].Position) >> 32)
}

// operationSite is site for a synchronizing operation, which may have two frames of package sync.
func (c Contexts) operationSite(context uint32) uint32 {
	return c.site(context) ^ c.site(c[c[context].Caller].Caller)>>1
}
