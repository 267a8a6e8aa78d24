package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

func systemMemory() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 0
	}
	return cgroupLimit(os.DirFS("/"), int64(info.Totalram)*int64(info.Unit))
}

// cgroupLimit lowers limit to the tightest on the process's control groups.
func cgroupLimit(root fs.FS, limit int64) int64 {
	for _, group := range cgroups(root, "memory") {
		if n := numbers(root, group, "memory.max", "memory.limit_in_bytes"); len(n) == 1 {
			limit = min(limit, n[0])
		}
	}
	return limit
}

// CPUQuota returns the cores' worth of time that a container allows, or +Inf.
func CPUQuota() float64 { return cgroupQuota(os.DirFS("/")) }

func cgroupQuota(root fs.FS) float64 {
	quota := math.Inf(1)
	for _, group := range cgroups(root, "cpu") {
		if n := numbers(root, group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"); len(n) == 2 {
			quota = min(quota, float64(n[0])/float64(n[1]))
		}
	}
	return quota
}

// cgroups returns the folders of the process's control group and its ancestors, in
// version 2 of cgroups and in one controller of version 1.
func cgroups(root fs.FS, controller string) (folders []string) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // with none there is no limit
	for _, line := range strings.Split(string(groups), "\n") {
		fields := strings.SplitN(line, ":", 3)
		mount := "sys/fs/cgroup"
		if len(fields) < 3 {
			continue
		}
		if slices.Contains(strings.Split(fields[1], ","), controller) {
			mount = path.Join(mount, controller)
		} else if fields[1] != "" {
			continue
		}
		for group := path.Join("/", fields[2]); ; group = path.Dir(group) {
			folders = append(folders, path.Join(mount, group))
			if group == "/" {
				break
			}
		}
	}
	return folders
}

// numbers returns the positive whole numbers in those of a folder's files that exist.
func numbers(root fs.FS, folder string, files ...string) (all []int64) {
	for _, file := range files {
		text, _ := fs.ReadFile(root, path.Join(folder, file))
		for _, field := range strings.Fields(string(text)) {
			if n, err := strconv.ParseInt(field, 10, 64); err == nil && n > 0 {
				all = append(all, n)
			}
		}
	}
	return all
}

// addressLimit returns the heap for which RLIMIT_AS leaves room. The runtime reserves much
// address space that it never uses, adds to it 64 MiB at a time, and gives none back, so
// a third of the rest is left for gaps.
func addressLimit() int64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return math.MaxInt64
	}
	var size, data, other int64 // pages
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &size, &other, &other, &other, &other, &data) // or none is known to be reserved
	return max(1<<20, (int64(limit.Cur)-(size-data)*int64(os.Getpagesize()))/3*2)
}
