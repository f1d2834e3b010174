//go:build unix

package observed

import (
	"io"
	"net"
	"os"
	"syscall"
	"testing"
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

// withDatagram returns a socket that has one to read.
func withDatagram(t *testing.T) net.PacketConn {
	conn := closed(t, must(net.ListenPacket("udp", "127.0.0.1:0")))
	must(conn.WriteTo([]byte{7}, conn.LocalAddr()))
	return conn
}

func connected(t *testing.T) (client, server net.Conn) {
	listener := closed(t, must(net.Listen("tcp", "127.0.0.1:0")))
	return closed(t, must(net.Dial("tcp", listener.Addr().String()))), closed(t, must(listener.Accept()))
}

func TestRaceKernelFillsDatagram(t *testing.T) {
	conn, b := withDatagram(t), make([]byte, 16)
	inTurn(func() { use(b[0]) }, func() { conn.ReadFrom(b) }) // RACE
}

func TestRaceKernelReadsDatagram(t *testing.T) {
	conn, b := withDatagram(t), make([]byte, 16)
	inTurn(func() { conn.WriteTo(b, conn.LocalAddr()) }, func() { b[7] = 1 }) // RACE
}

func TestRaceKernelGathers(t *testing.T) {
	client, _ := connected(t)
	b := make([]byte, 16)
	inTurn(func() { (&net.Buffers{b}).WriteTo(client) }, func() { b[7] = 1 }) // RACE
}

func TestRaceKernelFillsStat(t *testing.T) {
	stat := new(syscall.Stat_t)
	inTurn(func() { syscall.Stat(".", stat) }, func() { use(stat.Size) }) // RACE
}

// What the second goroutine of each of these learns has nothing to do with the first.

func TestRaceKernelOtherFile(t *testing.T) {
	x, first, second := 0, must(os.Open("kernel_test.go")), closed(t, must(os.Open("kernel_test.go")))
	inTurn(func() { x = 1; first.Close() }, func() { io.ReadAll(second); use(x) }) // RACE
}

func TestRaceKernelOtherPath(t *testing.T) {
	x, dir := 0, t.TempDir()
	inTurn(func() { x = 1; os.Mkdir(dir+"/first", 0o700) }, func() { os.Stat(dir + "/second"); use(x) }) // RACE
}

func TestRaceKernelOtherSocket(t *testing.T) {
	x := 0
	first, _ := connected(t)
	second, peer := connected(t)
	peer.Close()
	inTurn(func() { x = 1; first.Close() }, func() { io.ReadAll(second); use(x) }) // RACE
}

func TestRaceKernelOtherDatagram(t *testing.T) {
	x, first, second, log := 0, withDatagram(t), withDatagram(t), closed(t, must(os.Create(os.DevNull)))
	inTurn(func() {
		x = 1 // RACE
		first.WriteTo([]byte{1}, first.LocalAddr())
		log.WriteString("sent")
	}, func() {
		second.ReadFrom(make([]byte, 1))
		use(x) // RACE
	})
}
