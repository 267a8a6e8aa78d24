//go:build !(amd64 || arm64) || purego

package summary

import "unsafe"

func prefetch(unsafe.Pointer, int) {}
