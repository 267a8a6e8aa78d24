package memory

import (
	"encoding/binary"
	"syscall"
)

func systemMemory() int64 {
	value, err := syscall.Sysctl("hw.memsize")
	if err != nil {
		return 0
	}
	var bytes [8]byte // Sysctl drops the last if it is zero
	copy(bytes[:], value)
	return int64(binary.LittleEndian.Uint64(bytes[:]))
}
