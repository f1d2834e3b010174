//go:build ignore

package host

import (
	"unsafe"

	"github.com/racecheck/racecheck/internal/trace/wire"
)

//go:cgo_import_dynamic runtime.host_winCreateFile CreateFileW%7 "kernel32.dll"
//go:cgo_import_dynamic runtime.host_winCreateFileMapping CreateFileMappingW%6 "kernel32.dll"
//go:cgo_import_dynamic runtime.host_winMapViewOfFile MapViewOfFile%5 "kernel32.dll"
//go:cgo_import_dynamic runtime.host_winGetCurrentProcessId GetCurrentProcessId%0 "kernel32.dll"
//go:cgo_import_dynamic runtime.host_winGetModuleFileName GetModuleFileNameA%3 "kernel32.dll"

var winCreateFile, winCreateFileMapping, winMapViewOfFile, winGetCurrentProcessId, winGetModuleFileName stdFunction

// MapFile maps size bytes of a file for reading and writing, or returns nil.
func MapFile(name string, size uintptr, create bool) (p unsafe.Pointer) {
	const (
		readWrite, shareAll     = 0xc0000000, 7
		createNew, openExisting = 1, 3
		pageReadWrite, mapWrite = 4, 2
	)
	var wide []uint16
	for _, r := range name + "\x00" {
		if r >= 0x10000 {
			wide, r = append(wide, uint16(0xd800+(r-0x10000)>>10)), 0xdc00+r&0x3ff
		}
		wide = append(wide, uint16(r))
	}
	disposition := uintptr(openExisting)
	if create {
		disposition = createNew
	}
	systemstack(func() {
		file := stdcall(winCreateFile, uintptr(unsafe.Pointer(&wide[0])), readWrite, shareAll, 0, disposition, 0, 0)
		if file == ^uintptr(0) {
			return
		}
		if mapping := stdcall(winCreateFileMapping, file, 0, pageReadWrite, 0, size, 0); mapping != 0 {
			p = unsafe.Pointer(stdcall(winMapViewOfFile, mapping, mapWrite, 0, 0, size))
			stdcall(_CloseHandle, mapping)
		}
		stdcall(_CloseHandle, file)
	})
	return p
}

func Pid() uint32 { return uint32(stdcall(winGetCurrentProcessId)) }

func Executable() string {
	var path [len(wire.Ring{}.Path)]byte
	return string(path[:stdcall(winGetModuleFileName, 0, uintptr(unsafe.Pointer(&path)), uintptr(len(path)))])
}

func Directory() string { return gogetenv(wire.EnvDir) }

func StartUnderRacecheck() {}
