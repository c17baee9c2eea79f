// Command bench prints cranemu's figures beside those of its peers. Run it with `make bench` on an
// idle machine. Arguments name the sections to run; none means all.
package main

import (
	"fmt"
	"io"
	"os"
	"slices"
)

type section struct {
	name string
	run  func(w io.Writer) error
}

var sections = []section{
	{"kernels", compareKernels},
	{"solver", compareSolver},
	{"realtime", compareRealTime},
	{"causes", checkCauses},
	{"live", measureLive},
	{"growth", measureGrowth},
	{"largest", findLargest},
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(names []string) error {
	if job := os.Getenv(jobVariable); job != "" {
		return work(os.Stdout, job)
	}
	var known []string
	for _, s := range sections {
		known = append(known, s.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return fmt.Errorf("no section is called %q; there are %v", name, known)
		}
	}
	for _, s := range sections {
		if len(names) == 0 || slices.Contains(names, s.name) {
			if err := s.run(os.Stdout); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	return nil
}
