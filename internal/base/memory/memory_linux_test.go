package memory

import (
	"math"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestCgroupLimit(t *testing.T) {
	for groups, want := range map[string]int64{"0::/job/step\n": 500, "1:cpu:/job\n4:memory:/old\n": 300, "0::/\n": 1000, "": 1000} {
		root := fstest.MapFS{
			"proc/self/cgroup":                               {Data: []byte(groups)},
			"sys/fs/cgroup/job/memory.max":                   {Data: []byte("500\n")},
			"sys/fs/cgroup/job/step/memory.max":              {Data: []byte("max\n")},
			"sys/fs/cgroup/memory/old/memory.limit_in_bytes": {Data: []byte("300\n")},
		}
		assert.Equal(t, want, cgroupLimit(root, 1000), groups)
	}
}

func TestCgroupQuota(t *testing.T) {
	for groups, want := range map[string]float64{"0::/job/step\n": 1.5, "1:cpu,cpuacct:/old/free\n2:cpuset:/job\n": 4, "0::/\n": math.Inf(1)} {
		root := fstest.MapFS{
			"proc/self/cgroup":                             {Data: []byte(groups)},
			"sys/fs/cgroup/job/cpu.max":                    {Data: []byte("150000 100000\n")},
			"sys/fs/cgroup/job/step/cpu.max":               {Data: []byte("max 100000\n")},
			"sys/fs/cgroup/cpu/old/cpu.cfs_quota_us":       {Data: []byte("200000\n")},
			"sys/fs/cgroup/cpu/old/cpu.cfs_period_us":      {Data: []byte("50000\n")},
			"sys/fs/cgroup/cpu/old/free/cpu.cfs_quota_us":  {Data: []byte("-1\n")},
			"sys/fs/cgroup/cpu/old/free/cpu.cfs_period_us": {Data: []byte("50000\n")},
		}
		assert.Equal(t, want, cgroupQuota(root), groups)
	}
}
