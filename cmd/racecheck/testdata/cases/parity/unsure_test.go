//go:build unix

package parity

// These are ordered by an edge that one run cannot tell from an accident, so go test -race reports
// them too. Only a re-run clears them.

import (
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func closed[T io.Closer](t *testing.T, c T) T {
	t.Cleanup(func() { c.Close() })
	return c
}

func listenUDP(t *testing.T) *net.UDPConn {
	return closed(t, must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})))
}

func connected(t *testing.T) (client, server *net.TCPConn) {
	listener := closed(t, must(net.Listen("tcp", "127.0.0.1:0")))
	return closed(t, must(net.Dial("tcp", listener.Addr().String())).(*net.TCPConn)), closed(t, must(listener.Accept()).(*net.TCPConn))
}

func pipe(t *testing.T) (r, w *os.File) {
	r, w, err := os.Pipe()
	return closed(t, must(r, err)), closed(t, w)
}

// signalled reads a variable once wait has returned, which it does only after send.
func signalled(send, wait func()) {
	var x int
	inTurn(func() {
		wait()
		use(x)
	}, func() {
		x = 1
		send()
	})
}

func TestNoRaceKernelListen(t *testing.T) {
	fd := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0))
	defer syscall.Close(fd)
	must(0, syscall.Bind(fd, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}))
	addr := &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: must(syscall.Getsockname(fd)).(*syscall.SockaddrInet4).Port}
	signalled(func() { syscall.Listen(fd, 1) }, func() {
		for ; ; time.Sleep(5 * time.Millisecond) {
			if conn, err := net.DialTCP("tcp", nil, addr); err == nil {
				conn.Close()
				return
			}
		}
	})
}

func TestNoRaceKernelFileLock(t *testing.T) {
	for name, unlock := range map[string]func(*os.File){
		"unlocked": func(f *os.File) { syscall.Flock(int(f.Fd()), syscall.LOCK_UN) },
		"closed":   func(f *os.File) { f.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			holder := closed(t, must(os.Create(filepath.Join(t.TempDir(), "lock"))))
			waiter := closed(t, must(os.Open(holder.Name())))
			must(0, syscall.Flock(int(holder.Fd()), syscall.LOCK_EX))
			signalled(func() { unlock(holder) }, func() {
				for syscall.Flock(int(waiter.Fd()), syscall.LOCK_EX) != nil {
				}
			})
		})
	}
}

func TestNoRaceKernelFileAsFlag(t *testing.T) {
	dir := t.TempDir()
	first, second := filepath.Join(dir, "first"), filepath.Join(dir, "second")
	until := func(done func() bool) func() {
		return func() {
			for !done() {
				time.Sleep(time.Millisecond)
			}
		}
	}
	opens := func(name string, flag int) func() bool {
		return func() bool {
			f, err := os.OpenFile(name, flag, 0o600)
			return err == nil && f.Close() == nil
		}
	}
	signalled(func() { os.WriteFile(first, nil, 0o600) }, until(func() bool { _, err := os.Stat(first); return err == nil }))
	signalled(func() { os.Rename(first, second) }, until(opens(second, os.O_RDONLY)))
	signalled(func() { os.Remove(second) }, until(opens(second, os.O_CREATE|os.O_EXCL)))
}

func TestNoRaceKernelChild(t *testing.T) {
	start := func() (cmd *exec.Cmd, in io.Closer, out io.Reader) {
		cmd = exec.Command("cat")
		in, out = must(cmd.StdinPipe()), must(cmd.StdoutPipe())
		return must(cmd, cmd.Start()), in, out
	}
	cmd, in, _ := start()
	signalled(func() { in.Close() }, func() { cmd.Process.Wait() })

	cmd, _, _ = start()
	pid := cmd.Process.Pid
	signalled(func() { syscall.Kill(pid, syscall.SIGKILL) }, func() { cmd.Wait() })

	cmd, in, out := start()
	signalled(func() { in.Close() }, func() { io.ReadAll(out) })
	cmd.Wait()
}

func TestNoRaceKernelSignal(t *testing.T) {
	signals, self := make(chan os.Signal, 1), must(os.FindProcess(os.Getpid()))
	signal.Notify(signals, syscall.SIGUSR2)
	defer signal.Stop(signals)
	signalled(func() { syscall.Kill(os.Getpid(), syscall.SIGUSR2) }, func() { <-signals })
	signalled(func() { self.Signal(syscall.SIGUSR2) }, func() { <-signals })
}
