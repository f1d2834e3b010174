package observed

// One side of each of these is in assembly, or in a package that the compiler does not instrument.

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	crand "crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"crypto/subtle"
	"hash/crc32"
	"hash/fnv"
	"hash/maphash"
	"math/big"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"
)

// Each test has both accesses on lines of its own, so that no two are one race.

func TestRaceAssemblyMD5(t *testing.T) {
	b := make([]byte, 1024)
	inTurn(func() { use(md5.Sum(b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblySHA1(t *testing.T) {
	b := make([]byte, 1024)
	inTurn(func() { use(sha1.Sum(b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblySHA256(t *testing.T) {
	b := make([]byte, 1024)
	inTurn(func() { use(sha256.Sum256(b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblySHA512(t *testing.T) {
	b := make([]byte, 1024)
	inTurn(func() { use(sha512.Sum512(b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblySHA3(t *testing.T) {
	b := make([]byte, 1024)
	inTurn(func() { use(sha3.Sum256(b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblyCRC(t *testing.T) {
	b := make([]byte, 1024)
	inTurn(func() { use(crc32.ChecksumIEEE(b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblyCastagnoli(t *testing.T) {
	b, table := make([]byte, 1024), crc32.MakeTable(crc32.Castagnoli)
	inTurn(func() { use(crc32.Checksum(b, table)) }, func() { b[500] = 1 }) // RACE
}

func TestRaceAssemblyMapHash(t *testing.T) {
	b, seed := make([]byte, 1024), maphash.MakeSeed()
	inTurn(func() { use(maphash.Bytes(seed, b)) }, func() { b[7] = 1 }) // RACE
}

func TestRaceAssemblyXOR(t *testing.T) {
	b, mask := make([]byte, 64), make([]byte, 64)
	inTurn(func() { subtle.XORBytes(b, mask, mask) }, func() { use(b[7]) }) // RACE
}

func newBlock() cipher.Block {
	block, _ := aes.NewCipher(make([]byte, 16))
	return block
}

func TestRaceAssemblyBlock(t *testing.T) {
	b, block := make([]byte, 16), newBlock()
	inTurn(func() { block.Encrypt(b, make([]byte, 16)) }, func() { use(b[7]) }) // RACE
}

func TestRaceAssemblyCounterMode(t *testing.T) {
	b, stream := make([]byte, 256), cipher.NewCTR(newBlock(), make([]byte, 16))
	inTurn(func() { stream.XORKeyStream(b, b) }, func() { use(b[7]) }) // RACE
}

func TestRaceAssemblySealed(t *testing.T) {
	b := make([]byte, 256)
	sealer, _ := cipher.NewGCM(newBlock())
	inTurn(func() { use(sealer.Seal(nil, make([]byte, 12), b, nil)) }, func() { b[7] = 1 }) // RACE
}

// A copy of a big.Int shares its digits.
func TestRaceAssemblyBigSum(t *testing.T) {
	n := new(big.Int).Lsh(big.NewInt(1), 1000)
	digits := n.Bits()
	inTurn(func() { n.Add(n, n) }, func() { use(digits[1]) }) // RACE
}

func TestRaceAssemblyBigProduct(t *testing.T) {
	n, m := new(big.Int).Lsh(big.NewInt(1), 1000), new(big.Int).Lsh(big.NewInt(1), 500)
	inTurn(func() { use(new(big.Int).Mul(n, m)) }, func() { n.Bits()[1] = 1 }) // RACE
}

func TestRaceUninstrumentedGenerator(t *testing.T) {
	dice := rand.New(rand.NewChaCha8([32]byte{}))
	roll := func() { use(dice.IntN(6)) } // RACE
	inTurn(roll, roll)
}

func TestRaceUninstrumentedSeed(t *testing.T) {
	source := rand.NewChaCha8([32]byte{})
	inTurn(func() { source.Seed([32]byte{1}) }, func() { source.Uint64() }) // RACE
}

func TestRaceUninstrumentedDigits(t *testing.T) {
	scratch := make([]byte, 0, 32)
	format := func() { use(strconv.AppendInt(scratch, 700, 10)) } // RACE
	inTurn(format, format)
}

func TestRaceUninstrumentedSum(t *testing.T) {
	scratch := make([]byte, 0, 32)
	sum := func() { use(fnv.New64().Sum(scratch)) } // RACE
	inTurn(sum, sum)
}

func TestRaceUninstrumentedDeferredClear(t *testing.T) {
	s := make([]int, 4)
	inTurn(func() { defer clear(s) }, func() { use(s[2]) }) // RACE
}

func TestRaceUninstrumentedClearInGoroutine(t *testing.T) {
	s := make([]int, 4)
	inTurn(func() { go clear(s) }, func() { use(s[2]) }) // RACE
}

func TestRaceKernelFillsRandom(t *testing.T) {
	key := make([]byte, 16)
	inTurn(func() { crand.Read(key) }, func() { use(key[7]) }) // RACE
}

func TestRaceReflectLength(t *testing.T) {
	var s []int
	inTurn(func() { use(reflect.ValueOf(&s).Elem().Len()) }, func() { s = append(s, 1) }) // RACE
}

func TestRaceReflectArgument(t *testing.T) {
	n, f := new(int), reflect.ValueOf(use[int])
	inTurn(func() { f.Call([]reflect.Value{reflect.ValueOf(n).Elem()}) }, func() { *n = 1 }) // RACE
}
