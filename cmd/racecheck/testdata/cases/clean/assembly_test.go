package clean

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"crypto/subtle"
	"hash/crc32"
	"math/big"
	"strconv"
	"testing"
	"unsafe"

	"cases/foreign/asm"
)

func TestNoRaceAssemblyGivenAnAddress(t *testing.T) {
	flag, peek := new(int64), asm.PeekAt
	handOver(func() { *flag = 1 }, func() bool { return asm.PeekAt(uintptr(unsafe.Pointer(flag))) == 1 })
	handOver(func() { *flag = 2 }, func() bool { return peek(uintptr(unsafe.Pointer(flag))) == 2 })
}

//go:linkname memmove runtime.memmove
//go:noescape
func memmove(to, from unsafe.Pointer, n uintptr)

func TestNoRaceAssemblyLinkedByName(t *testing.T) {
	flag, one := new(byte), byte(1)
	handOver(func() { memmove(unsafe.Pointer(flag), unsafe.Pointer(&one), 1) }, func() bool { return *flag == 1 })
}

// Effects are recorded to the byte.
func TestNoRaceAssemblyLeavesNeighbours(t *testing.T) {
	block, _ := aes.NewCipher(make([]byte, 16))
	sealer, _ := cipher.NewGCM(block)
	table := crc32.MakeTable(crc32.Castagnoli)
	const size = 4099
	b := make([]byte, 1+size+sealer.Overhead()+1)
	inTurn(func() {
		middle := b[1 : 1+size]
		use(sha256.Sum256(middle))
		use(crc32.Checksum(middle, table))
		subtle.XORBytes(b[1:], middle, middle)
		block.Encrypt(b[1:], b[1:])
		cipher.NewCTR(block, make([]byte, 16)).XORKeyStream(b[1:], middle)
		sealer.Seal(middle[:0], make([]byte, 12), middle, nil)
		strconv.AppendInt(middle, 700, 10)
	}, func() {
		b[0], b[len(b)-1] = 1, 1
	})
}

func TestNoRaceAssemblySharesItsInput(t *testing.T) {
	block, _ := aes.NewCipher(make([]byte, 16))
	sealer, _ := cipher.NewGCM(block)
	text, n := make([]byte, 256), new(big.Int).Lsh(big.NewInt(3), 4000)
	read := func() {
		use(sha256.Sum256(text))
		use(sealer.Seal(nil, text[:12], text, text))
		square := new(big.Int).Mul(n, n)
		use(square.Add(square, n).Div(square, n).Sub(square, n).String())
	}
	inTurn(read, read)
}
