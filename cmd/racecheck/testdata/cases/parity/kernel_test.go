//go:build unix

package parity

// A message through the kernel lies between the two accesses, but the second does not wait for it.

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestRaceBesideWritev(t *testing.T) {
	client, _ := connected(t)
	x, zero := 0, closed(t, must(os.Open("/dev/zero")))
	inTurn(func() { x = 1; (&net.Buffers{{1}, {2}}).WriteTo(client) }, func() { zero.Read(make([]byte, 1)); use(x) }) // RACE
}

func TestRaceBeforeGatheredBytes(t *testing.T) {
	client, server := connected(t)
	x := must(client.Write([]byte{1}))
	inTurn(func() { x = 2; (&net.Buffers{{1}, {2}}).WriteTo(client) }, func() { server.Read(make([]byte, 1)); use(x) }) // RACE
}

func TestRaceBeforeEndOfStream(t *testing.T) {
	client, server := connected(t)
	x := must(client.Write([]byte{1}))
	inTurn(func() { x = 2; client.Close() }, func() { server.Read(make([]byte, 1)); use(x) }) // RACE
}

func TestRaceBesideCloseAfterShutdown(t *testing.T) {
	client, server := connected(t)
	x := must(0, client.CloseWrite())
	inTurn(func() { x = 1; client.Close() }, func() { io.ReadAll(server); use(x) }) // RACE
}

// twoConnections returns the client of one connection, and the server of another to the same listener, whose client is gone.
func twoConnections(t *testing.T, network, address string) (client, server net.Conn) {
	listener := closed(t, must(net.Listen(network, address)))
	client = closed(t, must(net.Dial(network, listener.Addr().String())))
	must(net.Dial(network, listener.Addr().String())).Close()
	closed(t, must(listener.Accept()))
	return client, closed(t, must(listener.Accept()))
}

func TestRaceBesideUnixSockets(t *testing.T) {
	x := 0
	client, server := twoConnections(t, "unix", filepath.Join(t.TempDir(), "s"))
	inTurn(func() { x = 1; client.Close() }, func() { io.ReadAll(server); use(x) }) // RACE
}

func TestRaceBesideConnectionToOnePort(t *testing.T) {
	x := 0
	client, server := twoConnections(t, "tcp", "127.0.0.1:0")
	inTurn(func() { x = 1; client.Close() }, func() { io.ReadAll(server); use(x) }) // RACE
}

func TestRaceBesideLaterDial(t *testing.T) {
	x, listener := 0, closed(t, must(net.Listen("tcp", "127.0.0.1:0")))
	dial := func() { must(net.Dial("tcp", listener.Addr().String())).Close() }
	dial()
	inTurn(func() { x = 1; dial() }, func() { defer must(listener.Accept()).Close(); use(x) }) // RACE
}

func TestRaceBesideLaterDatagram(t *testing.T) {
	x, from, to := 0, listenUDP(t), listenUDP(t)
	send := func() { from.WriteTo([]byte{1}, to.LocalAddr()) }
	send()
	inTurn(func() { x = 1; send() }, func() { to.ReadFrom(make([]byte, 1)); use(x) }) // RACE
}

func TestRaceBesideWriteToOtherPipe(t *testing.T) {
	_, w := pipe(t)
	pair := must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0))
	defer syscall.Close(pair[0])
	defer syscall.Close(pair[1])
	x := must(syscall.Write(pair[0], []byte{1}))
	inTurn(func() { x = 2; w.Write([]byte{1}) }, func() { syscall.Recvfrom(pair[1], make([]byte, 1), 0); use(x) }) // RACE
}

func TestRaceBesideMarkerFile(t *testing.T) {
	x, marker := 0, filepath.Join(t.TempDir(), "marker")
	inTurn(func() { x = 1; os.Mkdir(marker, 0o700) }, func() { os.Stat(marker); use(x) }) // RACE
}
