package memory

import (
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
