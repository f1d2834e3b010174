package protocols

import "sync"

// In each type here the model can tell that one function needs no lock, so it is silent
// even under the flag. Another function of the type does need it.

// The worker has been waited for, in a helper.
type Pump struct {
	mu     sync.Mutex
	litres int
	worker sync.WaitGroup
}

func (p *Pump) Start() { p.worker.Go(p.run) }

func (p *Pump) run() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.litres++
}

func (p *Pump) drain() { p.worker.Wait() }

func (p *Pump) Total() int {
	p.drain()
	return p.litres
}

func (p *Pump) Peek() int {
	return p.litres // want `Pump.litres .* this read holds no lock$`
}

// The field is set once, before the reader's goroutine starts.
type Feed struct {
	mu    sync.Mutex
	lines chan string
	count int
}

func (f *Feed) Follow() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.lines == nil {
		f.lines = make(chan string)
		go f.read(f.note)
	}
}

func (f *Feed) read(each func()) {
	for range f.lines {
		each()
	}
}

func (f *Feed) note() { f.mu.Lock(); f.count++; f.mu.Unlock() }

func (f *Feed) Count() int {
	return f.count // want `Feed.count .* this read holds no lock$`
}

// In a mode that is fixed at construction, nothing writes.
type Index struct {
	sealed bool
	mu     sync.Mutex
	words  map[string]int
}

func NewIndex(sealed bool) *Index { return &Index{sealed: sealed} }

func (x *Index) Add(word string) {
	if !x.sealed {
		x.mu.Lock()
		x.words[word]++
		x.mu.Unlock()
	}
}

func (x *Index) Sealed(word string) int {
	if x.sealed {
		return x.words[word]
	}
	return 0
}

func (x *Index) Unsealed(word string) int {
	if x.sealed {
		return 0
	}
	return x.words[word] // want `Index.words .* this read holds no lock$`
}

// A callback is given a private copy, and a helper what was taken out of its map.
type Meter struct {
	mu    sync.Mutex
	ticks int
}

type Board struct {
	mu     sync.Mutex
	meters map[string]*Meter
}

func (m *Meter) Tick() { m.mu.Lock(); m.ticks++; m.mu.Unlock() }

func (m *Meter) copied(use func(*Meter)) {
	m.mu.Lock()
	clone := &Meter{ticks: m.ticks}
	m.mu.Unlock()
	use(clone)
}

func (m *Meter) Print() { m.copied(func(clone *Meter) { println(clone.ticks) }) }

func (m *Meter) final() int { return m.ticks }

func (b *Board) Retire(name string) int {
	b.mu.Lock()
	m := b.meters[name]
	delete(b.meters, name)
	b.mu.Unlock()
	return m.final()
}

func (m *Meter) Ticks() int {
	return m.ticks // want `Meter.ticks .* this read holds no lock$`
}
