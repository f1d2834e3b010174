//go:build unix

package clean

// In these the second goroutine has got the very data, or the very end of a stream, that the first one sent.

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
)

// eachKind runs a test on connections of each kind.
func eachKind(t *testing.T, test func(client, server net.Conn)) {
	for name, address := range map[string][2]string{
		"tcp": {"tcp", "127.0.0.1:0"}, "any": {"tcp", ":0"}, "unix": {"unix", filepath.Join(t.TempDir(), "s")},
	} {
		t.Run(name, func(t *testing.T) {
			listener := closed(t, must(net.Listen(address[0], address[1])))
			client := closed(t, must(net.Dial(address[0], listener.Addr().String())))
			test(client, closed(t, must(listener.Accept())))
		})
	}
	t.Run("pair", func(t *testing.T) {
		var ends []net.Conn
		for _, fd := range must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)) {
			file := os.NewFile(uintptr(fd), "end")
			ends = append(ends, closed(t, must(net.FileConn(file))))
			file.Close()
		}
		test(ends[0], ends[1])
	})
}

func TestNoRaceStreamEnds(t *testing.T) {
	eachKind(t, func(client, server net.Conn) {
		signalled(func() { client.(interface{ CloseWrite() error }).CloseWrite() }, func() { io.ReadAll(server) })
		signalled(func() { server.Close() }, func() { io.ReadAll(client) })
	})
}

func TestNoRaceStreamBreaks(t *testing.T) {
	eachKind(t, func(client, server net.Conn) {
		signalled(func() { server.Close() }, func() {
			for err := error(nil); err == nil; {
				_, err = client.Write(make([]byte, 1<<20))
			}
		})
	})
}

func TestNoRaceStreamGathersBehindOtherBytes(t *testing.T) {
	eachKind(t, func(client, server net.Conn) {
		must(client.Write([]byte{1, 2}))
		signalled(func() { (&net.Buffers{{3}, {4}}).WriteTo(client) }, func() { io.ReadFull(server, make([]byte, 3)) })
	})
}

func TestNoRaceStreamOfMessages(t *testing.T) {
	eachKind(t, func(client, server net.Conn) {
		if from, ok := client.(*net.UnixConn); ok {
			receive := func() { server.(*net.UnixConn).ReadMsgUnix(make([]byte, 1), nil) }
			signalled(func() { from.Write([]byte{1}) }, receive)
			signalled(func() { from.WriteMsgUnix([]byte{1}, nil, nil) }, receive)
		}
	})
}

func TestNoRaceStreamThroughProxy(t *testing.T) {
	client, in := connected(t)
	out, server := connected(t)
	var proxy sync.WaitGroup
	proxy.Go(func() { io.Copy(out, in) })
	signalled(func() { client.Write([]byte{1}) }, func() { server.Read(make([]byte, 1)) })
	client.Close()
	proxy.Wait()
}

// Each client says who it is, and what it writes after that is ordered only by its close.
func TestNoRaceStreamsOfManyClients(t *testing.T) {
	for network, address := range map[string]string{"tcp": "127.0.0.1:0", "unix": filepath.Join(t.TempDir(), "s")} {
		listener := closed(t, must(net.Listen(network, address)))
		results := make([]int, 32)
		var all sync.WaitGroup
		for i := range results {
			all.Go(func() {
				conn := must(net.Dial(network, listener.Addr().String()))
				conn.Write([]byte{byte(i)})
				results[i] = 1
				conn.Close()
			})
			all.Go(func() {
				conn := must(listener.Accept())
				defer conn.Close()
				use(results[must(io.ReadAll(conn))[0]])
			})
		}
		all.Wait()
	}
}

func TestNoRaceDatagramsOfManySenders(t *testing.T) {
	to, results := listenUDP(t), make([]int, 8)
	var all sync.WaitGroup
	for i := range results {
		from := listenUDP(t)
		all.Go(func() {
			results[i] = 1
			from.WriteTo([]byte{byte(i)}, to.LocalAddr())
		})
	}
	for range results {
		sender := make([]byte, 1)
		to.ReadFrom(sender)
		use(results[sender[0]])
	}
	all.Wait()
}
