// Each test's name says what kind of effect it has. WORLD names a folder that is not the process's own,
// and SERVER an address on this machine at which another process listens, for streams and for datagrams.
package effects

import (
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/signal"
	"os/user"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func world(name string) string { return filepath.Join(os.Getenv("WORLD"), name) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) *os.File {
	f, err := os.Open(path)
	must(t, err)
	t.Cleanup(func() { f.Close() })
	return f
}

func TestFileWritten(t *testing.T) { must(t, os.WriteFile(world("written"), nil, 0o600)) }
func TestFileRemoved(t *testing.T) { must(t, os.Remove(world("written"))) }
func TestFileFolder(t *testing.T)  { must(t, os.Mkdir(world("folder"), 0o700)) }
func TestFileMode(t *testing.T)    { must(t, open(t, world("kept")).Chmod(0o600)) }
func TestFileTime(t *testing.T)    { must(t, os.Chtimes(world("kept"), time.Now(), time.Now())) }
func TestFileLocked(t *testing.T) {
	must(t, syscall.Flock(int(open(t, world("kept")).Fd()), syscall.LOCK_SH))
}

func TestFileWithAFixedName(t *testing.T) {
	must(t, os.WriteFile(filepath.Join(os.TempDir(), "lock"), nil, 0o600))
}

func TestFileTemporaryInTheTree(t *testing.T) {
	_, err := os.MkdirTemp(world(""), "")
	must(t, err)
}

func TestFileRenamedOut(t *testing.T) {
	draft := filepath.Join(t.TempDir(), "draft")
	must(t, os.WriteFile(draft, nil, 0o600))
	must(t, os.Rename(draft, world("final")))
}

func TestFileThroughALink(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(world(""), link))
	must(t, os.WriteFile(link+"/linked", nil, 0o600))
}

func TestFileThroughADanglingLink(t *testing.T) {
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(world("new"), link))
	must(t, os.WriteFile(link, nil, 0o600))
}

func TestFileAboveItsFolder(t *testing.T) {
	must(t, os.WriteFile(t.TempDir()+"/../../above", nil, 0o600))
}

func TestFileInAGoroutine(t *testing.T) {
	done := make(chan error)
	go func() { done <- os.WriteFile(world("later"), nil, 0o600) }()
	must(t, <-done)
}

func TestFileOfASocket(t *testing.T) {
	l, err := net.Listen("unix", world("s"))
	must(t, err)
	l.Close()
}

func TestNetworkStream(t *testing.T) {
	conn, err := net.Dial("tcp", os.Getenv("SERVER"))
	must(t, err)
	conn.Close()
}

func TestNetworkDatagram(t *testing.T) {
	conn, err := net.Dial("udp", os.Getenv("SERVER"))
	must(t, err)
	defer conn.Close()
	conn.Write([]byte("hello"))
}

func TestNetworkAddressedDatagram(t *testing.T) {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer conn.Close()
	to, err := net.ResolveUDPAddr("udp", os.Getenv("SERVER"))
	must(t, err)
	conn.WriteTo([]byte("hello"), to)
}

func TestProcessStarted(t *testing.T) { must(t, exec.Command("true").Run()) }

// Its parent is racecheck, which ignores the signal.
func TestProcessSignalled(t *testing.T) { must(t, syscall.Kill(os.Getppid(), syscall.SIGURG)) }

func TestSystemCallThatIsNotKnown(t *testing.T) { syscall.Syscall(syscall.SYS_MQ_UNLINK, 0, 0, 0) }

func TestNoneReading(t *testing.T) {
	_, err := os.ReadDir(world(""))
	must(t, err)
	open(t, world("kept")).Stat()
	user.Current()
}

func TestNoneInTempDir(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o700))
	must(t, os.WriteFile("a/b/../file", nil, 0o600))
	must(t, os.Rename("a/file", "moved"))
	must(t, os.Symlink(world("kept"), "link"))
	must(t, syscall.Flock(int(open(t, "moved").Fd()), syscall.LOCK_EX))
	must(t, os.WriteFile(filepath.Join(t.ArtifactDir(), "log"), nil, 0o600))
}

func TestNoneTemporaryFile(t *testing.T) {
	f, err := os.CreateTemp("", "")
	must(t, err)
	must(t, f.Chmod(0o400))
	f.Close()
	must(t, os.Remove(f.Name()))
	os.Remove(f.Name())
}

func TestNoneThatCannotWork(t *testing.T) { os.WriteFile(world("no/such/folder"), nil, 0o600) }

func TestNoneNullAndPipes(t *testing.T) {
	must(t, os.WriteFile(os.DevNull, []byte("x"), 0))
	r, w, err := os.Pipe()
	must(t, err)
	w.WriteString("x")
	w.Close()
	r.Close()
}

func TestNoneOwnServer(t *testing.T) {
	s := httptest.NewServer(http.NotFoundHandler())
	defer s.Close()
	_, port, _ := net.SplitHostPort(s.Listener.Addr().String())
	for _, url := range []string{s.URL, "http://localhost:" + port} {
		r, err := s.Client().Get(url)
		must(t, err)
		r.Body.Close()
	}
}

func TestNoneOwnSockets(t *testing.T) {
	l, err := net.Listen("unix", filepath.Join(t.TempDir(), "s"))
	must(t, err)
	defer l.Close()
	inbox, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	defer inbox.Close()
	for _, addr := range []net.Addr{l.Addr(), inbox.LocalAddr()} {
		conn, err := net.Dial(addr.Network(), addr.String())
		must(t, err)
		conn.Write([]byte("hello"))
		conn.Close()
	}
}

func TestNoneOwnSignal(t *testing.T) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1)
	defer signal.Stop(signals)
	self, _ := os.FindProcess(os.Getpid())
	must(t, self.Signal(syscall.SIGUSR1))
	<-signals
}
