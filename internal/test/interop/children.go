package interop

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// Children returns the ids of a process's children, by their command lines. It needs Linux's /proc.
func Children(parent int) map[string]int {
	found := map[string]int{}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", parent))
	for _, list := range lists {
		ids, _ := os.ReadFile(list)
		for id := range strings.FieldsSeq(string(ids)) {
			line, _ := os.ReadFile("/proc/" + id + "/cmdline")
			found[strings.ReplaceAll(string(line), "\x00", " ")], _ = strconv.Atoi(id)
		}
	}
	return found
}
