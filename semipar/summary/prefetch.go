//go:build (amd64 || arm64) && !purego

package summary

import "unsafe"

// prefetch starts to bring so many bytes, from first on, into the cache.
//
//go:noescape
func prefetch(first unsafe.Pointer, bytes int)
