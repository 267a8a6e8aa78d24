// Asmgen writes the assembly kernels of package blas into the current
// directory. Run it with "go generate ./blas".
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
)

const avx2File = "avx2_amd64.s"

func main() {
	if err := os.WriteFile(avx2File, avx2(), 0o644); err != nil {
		log.Fatal(err)
	}
}

// A file accumulates assembly source.
type file struct{ bytes.Buffer }

// op writes one instruction.
func (f *file) op(format string, args ...any) {
	fmt.Fprintf(f, "\t"+format+"\n", args...)
}

func (f *file) label(name string) { fmt.Fprintf(f, "\n%s:\n", name) }

// function writes a frameless AVX function whose arguments and results take
// size bytes.
func (f *file) function(name string, size int, body func()) {
	fmt.Fprintf(f, "\nTEXT ·%s(SB), NOSPLIT, $0-%d\n", name, size)
	body()
	f.op("VZEROUPPER")
	f.op("RET")
}

// loop repeats body while at least step items remain, as counted down in CX.
func (f *file) loop(step int, body func()) {
	top, end := fmt.Sprint("by", step), fmt.Sprint("after", step)
	f.op("CMPQ CX, $%d", step)
	f.op("JLT %s", end)
	f.op("PCALIGN $32")
	f.label(top)
	body()
	f.op("SUBQ $%d, CX", step)
	f.op("CMPQ CX, $%d", step)
	f.op("JGE %s", top)
	f.label(end)
}
