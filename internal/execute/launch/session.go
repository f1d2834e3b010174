package launch

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

const ringBytes = int(unsafe.Sizeof(wire.Ring{}))

// leastRingBytes is the size of a ring in the first version of the format.
const leastRingBytes = 2<<20 + 1280

// A session is the private folder of one run, and the rings in it.
type session struct {
	dir     string
	program string
	attach  func(string) Consumer
	image   uint64 // of the program
	rings   []*ring
	seen    map[string]bool

	unprinted []Output // of the program, once it has ended
}

func newSession(program string, orders wire.Orders, attach func(string) Consumer) (*session, error) {
	s := &session{program: program, attach: attach, seen: map[string]bool{}}
	// The ring's bytes are written out, so that a full disk shows now and not as a fault in the program.
	_, err := privateDir(func(dir string) error {
		s.dir = dir
		if err := writeZeros(filepath.Join(dir, wire.FirstRing), ringBytes); err != nil {
			return err
		}
		return s.open(wire.FirstRing)
	})
	if err == nil {
		s.rings[0].Orders = orders
	}
	return s, err
}

func writeZeros(path string, size int) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	zeros := make([]byte, 1<<16)
	for ; size > 0 && err == nil; size -= len(zeros) {
		_, err = file.Write(zeros[:min(size, len(zeros))])
	}
	return errors.Join(err, file.Close())
}

// privateDir makes a temporary folder and fills it. On Linux a full disk leaves memory to try.
func privateDir(fill func(dir string) error) (string, error) {
	parents := []string{os.TempDir()}
	if runtime.GOOS == "linux" {
		parents = append(parents, "/dev/shm")
	}
	var first error
	for _, parent := range parents {
		parent, _ = filepath.Abs(parent) // if that fails, so does the next step
		dir, err := os.MkdirTemp(parent, "racecheck")
		if err == nil {
			if err = fill(dir); err == nil {
				return dir, nil
			}
			_ = os.RemoveAll(dir)
		}
		first = cmp.Or(first, err)
	}
	return "", fmt.Errorf("%w; free some space or set TMPDIR", first)
}

func (s *session) open(name string) error {
	path := filepath.Join(s.dir, name)
	memory, unmap, err := mapFile(path, ringBytes)
	if err == nil {
		s.seen[name] = true
		s.rings = append(s.rings, &ring{Ring: (*wire.Ring)(memory), path: path, unmap: unmap})
	}
	return err
}

// follow reads the rings until done is closed, and then what is left in them.
func (s *session) follow(done <-chan struct{}) {
	// Waking costs as much as hundreds of records, so a nap lasts until a ring should be a quarter
	// full. The longest is about what a busy program takes to fill it, and a few times that once it has long been quiet.
	const shortNap, survey = 200 * time.Microsecond, 50 * time.Millisecond
	// A program is quiet if it would take quietFill to get that far. A nap is then up to one part in quietShare of how long it has been.
	const quietFill, quietShare = 500 * time.Millisecond, 16
	longNap, idleNap := 8*time.Millisecond, 32*time.Millisecond
	if s.rings[0].Orders.Answers {
		longNap, idleNap = time.Millisecond, time.Millisecond
	}
	timer := time.NewTimer(longNap)
	for looked, surveyed, quietSince := time.Now(), time.Now(), time.Now(); ; {
		began := time.Now()
		drained, busy := s.read()
		// Only the first ring is made in advance. Whoever finds it claimed makes another.
		if claims := int(atomic.LoadUint32(&s.rings[0].Claimed)); claims > len(s.seen) || len(s.rings) > 1 && began.Sub(surveyed) > survey {
			s.survey()
			surveyed = began
		}
		nap := began.Sub(looked) * (wire.RingSize / 4) / time.Duration(drained+1)
		if nap < quietFill {
			quietSince = began
		}
		longest := min(max(began.Sub(quietSince)/quietShare, longNap), idleNap)
		if nap, looked = min(max(nap, shortNap), longest)-time.Since(began), began; busy {
			nap = 0
		}
		timer.Reset(nap)
		select {
		case <-timer.C:
		case <-done:
			s.survey()
			for _, r := range s.rings {
				s.finish(r)
			}
			s.rings = nil
			return
		}
	}
}

// read takes what the rings have. It returns how many records that was, and whether there is more to do at once.
func (s *session) read() (drained uint64, busy bool) {
	for _, r := range s.rings {
		if s.ready(r) {
			asked := atomic.LoadUint64(&r.Asked)
			drained += r.drain()
			busy = r.consumer.CatchUp() || busy
			busy = r.answer(asked) || busy
			if wanted := r.consumer.Restarts(); wanted != r.Restarts {
				atomic.StoreUint32(&r.Restarts, wanted)
			}
		}
	}
	return drained, busy
}

// survey opens the rings of new processes, and finishes those of dead ones.
func (s *session) survey() {
	for _, name := range s.unopened() {
		if info, err := os.Stat(filepath.Join(s.dir, name)); err == nil && info.Size() >= leastRingBytes {
			_ = s.open(name) // one that never opens counts as unrecorded
		}
	}
	s.rings = slices.DeleteFunc(s.rings, func(r *ring) bool {
		dead := !r.first() && r.consumer != nil && r.Pid != 0 && !alive(int(r.Pid))
		if dead {
			s.finish(r)
			_ = os.Remove(r.path) // or else it goes with the folder
		}
		return dead
	})
}

// unopened returns the rings that are not open.
func (s *session) unopened() (names []string) {
	entries, _ := os.ReadDir(s.dir) // a test may have removed it
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, wire.RingSuffix) && !s.seen[name] {
			names = append(names, name)
		}
	}
	return names
}

func (s *session) unrecorded() []string {
	if n := len(s.unopened()); n > 0 {
		return []string{fmt.Sprintf("%d child process(es) could not record; free some space or set TMPDIR", n)}
	}
	return nil
}

// ready reports whether a process has set the ring up.
func (s *session) ready(r *ring) bool {
	magic := atomic.LoadUint64(&r.Magic)
	if r.consumer != nil || magic == 0 {
		return r.consumer != nil
	}
	executable := s.program
	if s.image == 0 {
		s.image = r.Image
	} else if r.Image != s.image {
		path, _, _ := bytes.Cut(r.Path[:], []byte{0})
		executable = string(path)
		// The process waits for this, so on Linux even a file that is gone already can be had.
		running := fmt.Sprintf("/proc/%d/exe", r.Pid)
		if link, _ := os.Readlink(running); strings.HasSuffix(link, " (deleted)") {
			executable = running
		}
	}
	r.consumer = s.attach(executable)
	if atomic.StoreUint32(&r.Opened, 1); magic != wire.Magic {
		r.consumer.Lose(executable+" was built by another version of racecheck; build it again", true)
		atomic.StoreUint32(&r.Detached, 1)
	}
	return true
}

// finish reads the last of a ring and lets go of it.
func (s *session) finish(r *ring) {
	if s.ready(r) {
		r.drain()
		for r.consumer.CatchUp() {
		}
		if r.first() {
			s.unprinted = r.unprinted()
		}
		if r.Trouble&wire.Shallow != 0 {
			r.consumer.Lose("the run had more different stacks than the recorder can name, so later stacks have one frame; run fewer tests at a time", false)
		}
		if r.Trouble&wire.Restarted != 0 {
			r.consumer.Lose("the run was so long that it was checked in parts, as under -race; no race between two parts was looked for", false)
		}
		if r.Trouble&wire.Abandoned != 0 {
			r.consumer.Lose("racecheck was paused for too long, so the program stopped recording", true)
		}
	}
	atomic.StoreUint32(&r.Detached, 1)
	_ = r.unmap() // fails only for a bad address
}

func (s *session) close() error {
	for _, r := range s.rings {
		s.finish(r)
	}
	if err := os.RemoveAll(s.dir); err != nil && runtime.GOOS != "windows" { // there, a child that lives on keeps its ring
		return err
	}
	return nil
}

// A message is something that a program maps from a file.
type message interface{ wire.Plan | wire.Query }

func store[M message](path string, m *M) error {
	return os.WriteFile(path, unsafe.Slice((*byte)(unsafe.Pointer(m)), unsafe.Sizeof(*m)), 0o600)
}

func load[M message](path string, m *M) error {
	data, err := os.ReadFile(path)
	copy(unsafe.Slice((*byte)(unsafe.Pointer(m)), unsafe.Sizeof(*m)), data)
	return err
}
