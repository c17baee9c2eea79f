package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"

	"cranemu/internal/dsp/kernel"
)

// OpenBLAS and our kernels choose their code as the program loads, so each pairing of the two is
// measured in a child process. jobVariable tells the child what to measure.
const jobVariable = "CRANEMU_BENCH_JOB"

var jobs = map[string]func() ([]row, error){
	"products": products,
	"samples":  samples,
	"solve":    solve,
	"dense":    denseSolves,
}

// coreTypes are the kernels of OpenBLAS that use no wider instructions than each of our paths.
// An empty name leaves the choice to the library.
var coreTypes = map[string][]string{
	"avx512":   {"SkylakeX", "Cooperlake", "Haswell", "Zen"},
	"avx2":     {"Haswell", "Zen"},
	"neon":     {""},
	"portable": {""},
}

// paths returns the path in use, and any narrower vector path.
func paths() []string {
	if kernel.Path() == "avx512" {
		return []string{"avx512", "avx2"}
	}
	return []string{kernel.Path()}
}

func work(w io.Writer, job string) error {
	if err := kernel.PathError(); err != nil {
		return err
	}
	measure, ok := jobs[job]
	if !ok {
		return fmt.Errorf("%s names no job: %q", jobVariable, job)
	}
	runtime.LockOSThread()
	rows, err := measure()
	if err != nil {
		return err
	}
	return json.NewEncoder(w).Encode(rows)
}

func inChild(job, path, coreType string) (rows []row, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	for _, name := range []string{"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"} {
		if err := os.Unsetenv(name); err != nil {
			return nil, err
		}
	}
	child := exec.Command(self)
	child.Stderr = os.Stderr
	child.Env = append(os.Environ(), jobVariable+"="+job, kernel.PathVariable+"="+path, "OPENBLAS_NUM_THREADS=1")
	if coreType != "" {
		child.Env = append(child.Env, "OPENBLAS_CORETYPE="+coreType)
	}
	output, err := child.Output()
	if err != nil {
		return nil, fmt.Errorf("measuring %s on %s: %w", job, path, err)
	}
	return rows, json.Unmarshal(output, &rows)
}

// againstEachCoreType keeps, for each row, the measurement that is least in our favour.
func againstEachCoreType(job, path string) (worst []row, err error) {
	for _, coreType := range coreTypes[path] {
		rows, err := inChild(job, path, coreType)
		if err != nil {
			return nil, err
		}
		if worst == nil {
			worst = rows
		}
		for i, r := range rows {
			if r.speedUp() < worst[i].speedUp() {
				worst[i] = r
			}
		}
	}
	return worst, nil
}
