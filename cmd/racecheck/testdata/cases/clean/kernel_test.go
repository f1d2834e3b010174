//go:build unix

package clean

// In these the kernel reads or writes the flag, or carries a message with no Write and no Read.

import (
	"crypto/rand"
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"
	"unsafe"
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

func socketPair(t *testing.T) [2]int {
	pair := must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0))
	t.Cleanup(func() { syscall.Close(pair[0]); syscall.Close(pair[1]) })
	return pair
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

func TestNoRaceKernelFillsDatagram(t *testing.T) {
	for name, receive := range map[string]func(*net.UDPConn, []byte){
		"ReadFrom":   func(c *net.UDPConn, b []byte) { c.ReadFrom(b) },
		"ReadMsgUDP": func(c *net.UDPConn, b []byte) { c.ReadMsgUDP(b, nil) },
	} {
		t.Run(name, func(t *testing.T) {
			conn, packet := listenUDP(t), make([]byte, 16)
			must(conn.WriteTo([]byte{7}, conn.LocalAddr()))
			handOver(func() { receive(conn, packet) }, func() bool { return packet[0] == 7 })
		})
	}
}

func TestNoRaceKernelReadsBuffer(t *testing.T) {
	pair := socketPair(t)
	for name, send := range map[string]func([]byte){
		"sendto":  func(b []byte) { syscall.Sendto(pair[0], b, 0, nil) },
		"sendmsg": func(b []byte) { syscall.Sendmsg(pair[0], b, nil, nil, 0) },
	} {
		t.Run(name, func(*testing.T) {
			flag, got := make([]byte, 1), make([]byte, 1)
			handOver(func() { flag[0] = 1 }, func() bool {
				send(flag)
				syscall.Read(pair[1], got)
				return got[0] == 1
			})
		})
	}
}

func TestNoRaceKernelGathers(t *testing.T) {
	client, server := connected(t)
	flag, got := make([]byte, 1), make([]byte, 1)
	handOver(func() { flag[0] = 1 }, func() bool {
		(&net.Buffers{flag}).WriteTo(client)
		server.Read(got)
		return got[0] == 1
	})
}

func TestNoRaceKernelFillsStat(t *testing.T) {
	stat := new(syscall.Stat_t)
	handOver(func() { syscall.Stat(".", stat) }, func() bool { return stat.Mode != 0 })
}

func TestNoRaceKernelFillsEntries(t *testing.T) {
	dir, entries := closed(t, must(os.Open("."))), make([]byte, 512)
	handOver(func() { syscall.ReadDirent(int(dir.Fd()), entries) }, func() bool { return [8]byte(entries) != [8]byte{} })
}

func TestNoRaceKernelFillsRandom(t *testing.T) {
	key := new([16]byte)
	handOver(func() { rand.Read(key[:]) }, func() bool { return *key != [16]byte{} })
}

// What select changes is not recorded.
func TestNoRaceKernelClearsSet(t *testing.T) {
	idle, waiting := socketPair(t)[0], new(syscall.FdSet)
	word, bit := idle/int(8*unsafe.Sizeof(waiting.Bits[0])), idle%int(8*unsafe.Sizeof(waiting.Bits[0]))
	waiting.Bits[word] = 1 << bit
	handOver(func() { syscall.Select(idle+1, waiting, nil, nil, new(syscall.Timeval)) }, func() bool { return waiting.Bits[word] == 0 })
}

func TestNoRaceKernelFillsByAddress(t *testing.T) {
	pair, flag := socketPair(t), new(byte)
	must(syscall.Write(pair[0], []byte{1}))
	handOver(func() {
		syscall.Syscall(syscall.SYS_READ, uintptr(pair[1]), uintptr(unsafe.Pointer(flag)), 1)
	}, func() bool { return *flag == 1 })
}

func TestNoRaceKernelEndOfSocket(t *testing.T) {
	client, server := connected(t)
	signalled(func() { server.Close() }, func() { io.Copy(io.Discard, client) })
}

func TestNoRaceKernelShutdown(t *testing.T) {
	client, server := connected(t)
	signalled(func() { client.CloseWrite() }, func() { io.ReadAll(server) })
}

func TestNoRaceKernelReset(t *testing.T) {
	client, server := connected(t)
	server.SetLinger(0)
	signalled(func() { server.Close() }, func() { io.ReadAll(client) })
}

func TestNoRaceKernelEndOfUnixSocket(t *testing.T) {
	pair := socketPair(t)
	signalled(func() { syscall.Shutdown(pair[0], syscall.SHUT_WR) }, func() {
		for {
			if _, _, err := syscall.Recvfrom(pair[1], make([]byte, 1), 0); err != syscall.EINTR {
				return
			}
		}
	})
}

func TestNoRaceKernelEndOfPipe(t *testing.T) {
	r, w := pipe(t)
	signalled(func() { w.Close() }, func() { io.ReadAll(r) })
}

func TestNoRaceKernelBrokenPipe(t *testing.T) {
	r, w := pipe(t)
	signalled(func() { r.Close() }, func() { w.Write(make([]byte, 4<<20)) })
}

func TestNoRaceKernelDatagram(t *testing.T) {
	for send, write := range map[string]func(to *net.UDPConn){
		"WriteTo": func(to *net.UDPConn) { listenUDP(t).WriteTo([]byte{1}, to.LocalAddr()) },
		"Write":   func(to *net.UDPConn) { closed(t, must(net.Dial("udp", to.LocalAddr().String()))).Write([]byte{1}) },
	} {
		for receive, read := range map[string]func(*net.UDPConn){
			"ReadFrom": func(c *net.UDPConn) { c.ReadFrom(make([]byte, 1)) },
			"Read":     func(c *net.UDPConn) { c.Read(make([]byte, 1)) },
		} {
			t.Run(send+receive, func(t *testing.T) {
				conn := listenUDP(t)
				signalled(func() { write(conn) }, func() { read(conn) })
			})
		}
	}
}

func TestNoRaceKernelGathered(t *testing.T) {
	client, server := connected(t)
	signalled(func() { (&net.Buffers{{1}, {2}}).WriteTo(client) }, func() { server.Read(make([]byte, 2)) })
}

func TestNoRaceKernelAccept(t *testing.T) {
	listener := closed(t, must(net.Listen("tcp", "127.0.0.1:0")))
	var client, server net.Conn
	signalled(func() { client = must(net.Dial("tcp", listener.Addr().String())) }, func() { server = must(listener.Accept()) })
	client.Close()
	server.Close()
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

func TestNoRaceSettingSignalIgnored(t *testing.T) {
	signals := make(chan os.Signal, 1)
	defer signal.Stop(signals)
	handOver(func() { signal.Ignore(syscall.SIGWINCH) }, func() bool { return signal.Ignored(syscall.SIGWINCH) })
	announce(func() { signal.Notify(signals, syscall.SIGWINCH) }, func() bool { return !signal.Ignored(syscall.SIGWINCH) })
}

func TestNoRaceSettingWorkingDirectory(t *testing.T) {
	t.Chdir(t.TempDir())
	handOver(func() { syscall.Chdir("/") }, func() bool { return must(syscall.Getwd()) == "/" })
}
