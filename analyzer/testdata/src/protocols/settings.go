package protocols

import "sync"

// An exported accessor is reported even if the variable may well be set before use.

type App struct {
	mu    sync.Mutex
	name  string
	token string
}

func (a *App) Rename(name string)    { a.mu.Lock(); a.name = name; a.mu.Unlock() }
func (a *App) SetToken(token string) { a.mu.Lock(); a.token = token; a.mu.Unlock() }

func (a *App) Name() string {
	return a.name // want `holds no lock$`
}

// Token is safe for concurrent use.
func (a *App) Token() string {
	return a.token // want `App.token .* this read holds no lock$`
}

// Title is not safe for use by several goroutines.
func (a *App) Title() string {
	return a.name + "!" // want `holds no lock$`
}

type Printer struct {
	mu     sync.Mutex
	format interface{ Apply(string) }

	pageMu sync.Mutex
	margin int
}

func (p *Printer) Margin() int { p.pageMu.Lock(); defer p.pageMu.Unlock(); return p.margin }

func (p *Printer) Print(text string) {
	p.mu.Lock()
	format := p.format
	p.mu.Unlock()
	format.Apply(text)
}

func (p *Printer) SetMargin(n int) {
	p.margin = n // want `holds no lock$`
}

func (p *Printer) SetFormat(format interface{ Apply(string) }) {
	p.format = format // want `Printer.format .* this write holds no lock$`
}

type Mux struct {
	mu, pageMu sync.Mutex
	handlers   map[string]func()
	pages      map[string][]byte
}

func (m *Mux) Handle(path string, f func())  { m.mu.Lock(); m.handlers[path] = f; m.mu.Unlock() }
func (m *Mux) SetPage(path string, b []byte) { m.pageMu.Lock(); m.pages[path] = b; m.pageMu.Unlock() }
func (m *Mux) Handlers() int                 { m.mu.Lock(); defer m.mu.Unlock(); return len(m.handlers) }
func (m *Mux) Pages() int                    { m.pageMu.Lock(); defer m.pageMu.Unlock(); return len(m.pages) }

func (m *Mux) Handler(path string) bool {
	return m.handlers[path] != nil // want `holds no lock$`
}

func (m *Mux) Page(path string) int {
	return len(m.pages[path]) // want `Mux.pages .* this read holds no lock$`
}

type Plan struct {
	mu, todoMu  sync.Mutex
	steps, todo []string
}

func (p *Plan) AddStep(s string) { p.mu.Lock(); p.steps = append(p.steps, s); p.mu.Unlock() }
func (p *Plan) Skip()            { p.todoMu.Lock(); p.todo = p.todo[1:]; p.todoMu.Unlock() }

func (p *Plan) Steps() int {
	return len(p.steps) // want `holds no lock$`
}

func (p *Plan) Left() int {
	return len(p.todo) // want `Plan.todo .* this read holds no lock$`
}

type Task struct {
	mu    sync.Mutex
	owner string
	state int
	err   error
}

func (t *Task) Claim()  { t.mu.Lock(); t.owner, t.state = "me", 1; t.mu.Unlock() }
func (t *Task) Pause()  { t.mu.Lock(); t.state = 2; t.mu.Unlock() }
func (t *Task) Cancel() { go t.fail() }
func (t *Task) fail()   { t.mu.Lock(); t.err = errCancelled; t.mu.Unlock() }

var errCancelled error

func (t *Task) Owner() string {
	return t.owner // want `holds no lock$`
}

func (t *Task) State() int {
	return t.state // want `holds no lock$`
}

func (t *Task) Resume() {
	if t.state == 2 { // want `Task.state .* this read holds no lock$`
		t.mu.Lock()
		defer t.mu.Unlock()
		t.err = nil
	}
}

func (t *Task) Err() error {
	return t.err // want `Task.err .* this read holds no lock$`
}

// A flag is there to be watched.
type Note struct {
	mu   sync.Mutex
	read bool
}

func (n *Note) Mark()   { n.mu.Lock(); n.read = true; n.mu.Unlock() }
func (n *Note) Unmark() { n.mu.Lock(); n.read = false; n.mu.Unlock() }

func (n *Note) Marked() bool {
	return n.read // want `Note.read .* this read holds no lock$`
}
