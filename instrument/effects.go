package instrument

import (
	"fmt"
	"go/ast"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// This file covers the calls by which the standard library reaches the program's
// memory in assembly, or in a package that the compiler never instruments. Each
// goes through a new function that records the bytes:
//
//	blockAVX2(dig, p)      racecheck_blockAVX2(dig, p)
//
//	func racecheck_blockAVX2(dig *Digest, p []byte) { hook.Reads(p); blockAVX2(dig, p) }
//
// That is one call as before, so the inliner decides the same.

// assemblyEffects returns what the functions in assembly of a package do to
// memory, by their names and parameters. Any other is opaque. A key schedule is
// left out, as it never changes, and so is the state of a hash, whose Go code
// changes its length with it.
func assemblyEffects(path string) map[string]string {
	const reads, transforms = "hook.Reads(p)", "hook.Reads(src); hook.Writes(dst[:len(src)])"
	switch path {
	case "crypto/md5":
		return map[string]string{"block(dig, p)": reads}
	case "crypto/sha1":
		return map[string]string{"blockAVX2(dig, p)": reads, "blockSHANI(dig, p)": reads, "sha1block(h, p, k)": reads}
	case "crypto/internal/fips140/sha256":
		return map[string]string{"blockAVX2(dig, p)": reads, "blockSHANI(dig, p)": reads, "blockSHA2(dig, p)": reads}
	case "crypto/internal/fips140/sha512":
		return map[string]string{"blockAVX2(dig, p)": reads, "blockSHA512(dig, p)": reads}
	case "hash/crc32":
		return map[string]string{
			"ieeeCLMUL(crc, p)": reads, "ieeeUpdate(crc, p)": reads, "castagnoliSSE42(crc, p)": reads, "castagnoliUpdate(crc, p)": reads,
			"castagnoliSSE42Triple(crcA, crcB, crcC, a, b, c, rounds)": "n := 24 * rounds; hook.Reads(a[:n]); hook.Reads(b[:n]); hook.Reads(c[:n])",
		}
	case "hash/maphash":
		return map[string]string{"runtime_memhash(p, seed, s)": "recorder.Reads(p, int(s))"}
	case "crypto/internal/fips140/subtle":
		return map[string]string{"xorBytes(dst, a, b, n)": "hook.Reads(unsafe.Slice(a, n)); hook.Reads(unsafe.Slice(b, n)); hook.Writes(unsafe.Slice(dst, n))"}
	case "crypto/internal/fips140/aes":
		const block, blocks = "hook.Reads(unsafe.Slice(src, BlockSize)); hook.Writes(unsafe.Slice(dst, BlockSize))", "hook.Reads(src[:]); hook.Writes(dst[:])"
		return map[string]string{
			"expandKeyAsm(nr, key, enc, dec)":   "hook.Reads(unsafe.Slice(key, 4*(nr-6)))",
			"encryptBlockAsm(nr, xk, dst, src)": block, "decryptBlockAsm(nr, xk, dst, src)": block,
			"ctrBlocks1Asm(nr, xk, dst, src, ivlo, ivhi)": blocks, "ctrBlocks2Asm(nr, xk, dst, src, ivlo, ivhi)": blocks,
			"ctrBlocks4Asm(nr, xk, dst, src, ivlo, ivhi)": blocks, "ctrBlocks8Asm(nr, xk, dst, src, ivlo, ivhi)": blocks,
		}
	case "crypto/internal/fips140/aes/gcm":
		return map[string]string{
			"gcmAesData(productTable, data, T)":             "hook.Reads(data)",
			"gcmAesEnc(productTable, dst, src, ctr, T, ks)": transforms, "gcmAesDec(productTable, dst, src, ctr, T, ks)": transforms,
		}
	case "math/big":
		// addMulVVWW is the inner loop of multiplication, where the record would cost many times the work.
		const unary = "hook.Reads(x[:len(z)]); hook.Writes(z)"
		const binary = "hook.Reads(y[:len(z)]); " + unary
		return map[string]string{
			"addVV(z, x, y)": binary, "subVV(z, x, y)": binary,
			"lshVU(z, x, s)": unary, "rshVU(z, x, s)": unary, "mulAddVWW(z, x, m, a)": unary,
		}
	}
	return nil
}

// heading returns a function's name and those of its parameters, as in a call.
func heading(fn *ast.FuncDecl) string {
	var names []string
	for _, param := range fn.Type.Params.List {
		for _, name := range param.Names {
			names = append(names, name.Name)
		}
	}
	return fn.Name.Name + "(" + strings.Join(names, ", ") + ")"
}

// withEffect returns the function that records an effect and then calls fn, which has that signature.
func withEffect(fn *ast.FuncDecl, signature, effect string) string {
	call := heading(fn)
	if fn.Type.Results.NumFields() > 0 {
		call = "return " + call
	}
	return fmt.Sprintf("\nfunc %s%s%s { %s; %s }\n", renamed, fn.Name.Name, signature, prefixed(effect), call)
}

// coverByteOrder edits the calls of internal/byteorder, which the runtime uses too and so cannot be edited itself.
func (u *unit) coverByteOrder() {
	if !u.standard || u.path != "syscall" && belowRecorder(u.path) {
		return
	}
	const imported = `"internal/byteorder"`
	call := regexp.MustCompile(`\bbyteorder\.([LB]E(Put|Append)?Uint(\d+))\(`)
	functions := map[string]string{}
	for _, f := range u.files {
		if !strings.Contains(f.text, imported) {
			continue
		}
		for _, match := range call.FindAllStringSubmatch(f.text, -1) {
			functions[match[1]] = byteOrderFunction(match[1], match[2], match[3])
		}
		if call.MatchString(f.text) {
			f.text = call.ReplaceAllString(f.text, renamed+"$1(") + "var _ = byteorder.LEUint16" // keeps the import in use
			f.edited = true
		}
	}
	if len(functions) > 0 {
		u.add("byteorder.go", "package "+u.name()+"\nimport "+imported+"\n"+strings.Join(slices.Sorted(maps.Values(functions)), ""))
	}
}

func byteOrderFunction(name, verb, bits string) string {
	shape := map[string]string{
		"":       "(b []byte) uint%[2]s { v := byteorder.%[1]s(b); hook.Reads(b[:%[2]s/8]); return v }",
		"Put":    "(b []byte, v uint%[2]s) { byteorder.%[1]s(b, v); hook.Writes(b[:%[2]s/8]) }",
		"Append": "(b []byte, v uint%[2]s) []byte { return hook.Appended(len(b), byteorder.%[1]s(b, v)) }",
	}[verb]
	return prefixed(fmt.Sprintf("func "+renamed+"%[1]s"+shape+"\n", name, bits))
}
