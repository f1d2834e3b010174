//go:build unix

package clean

// In these the kernel reads or writes the flag, or carries a message with no Write and no Read.

import (
	"crypto/rand"
	"io"
	"net"
	"os"
	"os/signal"
	"syscall"
	"testing"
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
